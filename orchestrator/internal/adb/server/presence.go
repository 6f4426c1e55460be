package server

import (
	"encoding/binary"
	"io"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

const (
	// probeInterval is how often a shell's client is probed while the command does not read the client's input.
	probeInterval   = 500 * time.Millisecond
	frameHeaderSize = 5
)

// probedOutput passes a framed shell's output to its client, and can put an empty frame between two others.
type probedOutput struct {
	client io.Writer

	mu sync.Mutex
	// header is the part of a frame's header that has passed, and payloadLeft counts the frame's bytes that have not.
	header      []byte
	payloadLeft int64
}

func (o *probedOutput) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for rest := p; len(rest) > 0; {
		if o.payloadLeft > 0 {
			passed := min(o.payloadLeft, int64(len(rest)))
			o.payloadLeft, rest = o.payloadLeft-passed, rest[passed:]
			continue
		}
		o.header, rest = append(o.header, rest[0]), rest[1:]
		if len(o.header) == frameHeaderSize {
			o.payloadLeft, o.header = int64(binary.LittleEndian.Uint32(o.header[1:])), o.header[:0]
		}
	}
	return o.client.Write(p)
}

// clientHasGone sends the client an empty frame, unless another frame is under way, and reports whether that failed.
func (o *probedOutput) clientHasGone() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.header) > 0 || o.payloadLeft > 0 {
		return false
	}
	_, err := o.client.Write([]byte{byte(adbwire.Stdout), 0, 0, 0, 0})
	return err != nil
}

// watchedInput passes a client's input to a framed shell, and closes the shell's stream if the client goes while a write
// is blocked. The end of a killed client's input waits behind what the command has not read, so only a probe can tell.
type watchedInput struct {
	stream io.WriteCloser
	output *probedOutput
}

func (w watchedInput) Write(p []byte) (int, error) {
	written := make(chan struct{})
	defer close(written)
	timer := time.AfterFunc(probeInterval, func() {
		for !w.output.clientHasGone() {
			select {
			case <-written:
				return
			case <-time.After(probeInterval):
			}
		}
		_ = w.stream.Close()
	})
	defer timer.Stop()
	return w.stream.Write(p)
}
