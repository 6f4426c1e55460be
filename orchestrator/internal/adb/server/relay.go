package server

import (
	"context"
	"io"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// lingerTimeout is how long a client may go on sending after its service has ended. Closing
// a socket with unread input would reset the connection, and the client could lose the answer.
const lingerTimeout = 5 * time.Second

// relay copies both ways between a client and a device's service, until the service ends or its
// stream is cut. A client that does not read blocks only its own stream.
func relay(client io.ReadWriteCloser, stream *fleet.Stream) {
	defer stream.Close()
	// Closing the client also unblocks a write to a client that has stopped reading.
	cancelClose := context.AfterFunc(stream.Context(), func() { _ = client.Close() })
	inputEnded := make(chan struct{})
	go func() {
		defer close(inputEnded)
		_ = adbwire.Copy(stream, client)
		stream.CloseWrite()
		_ = adbwire.Copy(io.Discard, client)
	}()
	err := adbwire.Copy(client, stream)
	if socket, ok := client.(interface{ CloseWrite() error }); ok && err == nil && cancelClose() {
		_ = socket.CloseWrite()
		_ = stream.Close()
		select {
		case <-inputEnded:
		case <-time.After(lingerTimeout):
		}
	}
}
