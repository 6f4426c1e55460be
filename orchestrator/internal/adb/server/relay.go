package server

import (
	"context"
	"io"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// linger is how long a client may go on sending after its service has ended. To close
// a socket with input unread would reset it, and the client could lose the answer.
const linger = 5 * time.Second

// relay joins a client and a device's service until the service ends or is cut. A client
// that does not read holds up its own stream and nothing else.
func relay(client io.ReadWriteCloser, stream *fleet.Stream) {
	defer stream.Close()
	// This also frees a write to a client that has stopped reading.
	keepClient := context.AfterFunc(stream.Context(), func() { _ = client.Close() })
	left := make(chan struct{})
	go func() {
		defer close(left)
		_ = adbwire.Copy(stream, client)
		stream.CloseWrite()
		_ = adbwire.Copy(io.Discard, client)
	}()
	err := adbwire.Copy(client, stream)
	if socket, ok := client.(interface{ CloseWrite() error }); ok && err == nil && keepClient() {
		_ = socket.CloseWrite()
		_ = stream.Close()
		select {
		case <-left:
		case <-time.After(linger):
		}
	}
}
