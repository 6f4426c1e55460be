//go:build linux

// Package client is the system server's side of the zygote's socket: Android's ZygoteProcess.
package client

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

// Conn is a connection to a zygote. It stays open, and is dialled again after a failure.
// It is safe for concurrent use, and sends one request at a time.
type Conn struct {
	path string

	mu     sync.Mutex
	socket *unixsock.Conn
}

// New returns a connection to the socket at path, which is dialled on first use.
func New(path string) *Conn { return &Conn{path: path} }

// Spawn starts an app process, and returns its pid once the process has its uid.
func (c *Conn) Spawn(request protocol.Spawn) (int, error) {
	reply, err := c.request(request.Arguments())
	if err == nil && reply.PID <= 0 {
		err = errors.New("the zygote could not start the process: its log has the reason")
	}
	return reply.PID, err
}

// Refill asks the zygote to refill its pool of parked processes, and returns once the pool is full.
func (c *Conn) Refill() error {
	_, err := c.request([]string{protocol.RefillPool})
	return err
}

// AwaitABIList returns the zygote's ABIs. The zygote may still be starting, so it retries until the timeout.
func (c *Conn) AwaitABIList(timeout time.Duration) (list string, err error) {
	for deadline := time.Now().Add(timeout); ; {
		err = c.exchange([]string{protocol.QueryABIList}, func() (err error) {
			_ = c.socket.SetDeadline(deadline) // if this fails, so does the read
			list, err = protocol.ReadABIList(c.socket)
			_ = c.socket.SetDeadline(time.Time{})
			return err
		})
		if err == nil || time.Now().After(deadline) {
			return list, err
		}
		// Poll, because no event tells when the zygote's socket has been created.
		time.Sleep(10 * time.Millisecond)
	}
}

// Close ends the connection.
func (c *Conn) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closeLocked()
}

func (c *Conn) closeLocked() {
	if c.socket != nil {
		_ = c.socket.Close()
		c.socket = nil
	}
}

func (c *Conn) request(args []string) (reply protocol.Reply, err error) {
	err = c.exchange(args, func() (err error) {
		reply, err = protocol.ReadReply(c.socket)
		return err
	})
	return reply, err
}

func (c *Conn) exchange(args []string, readAnswer func() error) error {
	request, err := protocol.EncodeArguments(args)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.socket == nil {
		c.socket, err = unixsock.Dial(c.path)
		if err != nil {
			return err
		}
	}
	_, err = c.socket.Write(request)
	if err == nil {
		err = readAnswer()
	}
	if err != nil {
		c.closeLocked()
		return fmt.Errorf("zygote: %w", err)
	}
	return nil
}
