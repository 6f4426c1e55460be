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

// Conn is a connection to a zygote. It is kept open, and made again after a failure.
// Requests take turns.
type Conn struct {
	path string

	mu     sync.Mutex
	socket *unixsock.Conn
}

// New returns a connection to the socket at path, which is dialled on first use.
func New(path string) *Conn { return &Conn{path: path} }

// Spawn returns the pid of a new process, once that has its uid.
func (c *Conn) Spawn(request protocol.Spawn) (int, error) {
	reply, err := c.request(request.Arguments())
	if err == nil && reply.PID <= 0 {
		err = errors.New("the zygote could not start the process: its log has the reason")
	}
	return reply.PID, err
}

// Refill returns once the pool is full.
func (c *Conn) Refill() error {
	_, err := c.request([]string{protocol.RefillPool})
	return err
}

// AwaitABIList returns the ABIs of a zygote that may still be starting.
func (c *Conn) AwaitABIList(patience time.Duration) (list string, err error) {
	for deadline := time.Now().Add(patience); ; {
		err = c.exchange([]string{protocol.QueryABIList}, func() (err error) {
			_ = c.socket.SetDeadline(deadline) // fails only if closed, as the read then does
			list, err = protocol.ReadABIList(c.socket)
			_ = c.socket.SetDeadline(time.Time{})
			return err
		})
		if err == nil || time.Now().After(deadline) {
			return list, err
		}
		// Nothing announces that a socket has been made.
		time.Sleep(10 * time.Millisecond)
	}
}

// Close ends the connection.
func (c *Conn) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hangUp()
}

func (c *Conn) hangUp() {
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
		c.hangUp()
		return fmt.Errorf("zygote: %w", err)
	}
	return nil
}
