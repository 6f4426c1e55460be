package link

import (
	"encoding/binary"
	"net"
)

// The layout of a yamux frame's header.
const (
	muxHeaderSize = 12
	muxTypeAt     = 1
	muxLengthAt   = 8
	muxTypeData   = 0
)

// joinLimit is the largest body that is worth copying to save a write.
const joinLimit = 2 << 10

// coalescer sends a frame's header and the start of its body in one write. yamux writes them
// separately, which would wake the other end twice. Only yamux's sending goroutine calls Write.
type coalescer struct {
	net.Conn
	// held is a header that has not been sent yet. The next Write brings its body.
	held []byte
}

func (c *coalescer) Write(p []byte) (int, error) {
	if len(c.held) == 0 {
		if len(p) != muxHeaderSize || p[muxTypeAt] != muxTypeData || binary.BigEndian.Uint32(p[muxLengthAt:]) == 0 {
			return c.Conn.Write(p)
		}
		c.held = append(c.held, p...)
		return len(p), nil
	}
	joined := min(len(p), joinLimit)
	first := append(c.held, p[:joined]...)
	c.held = first[:0]
	if _, err := c.Conn.Write(first); err != nil || joined == len(p) {
		return joined, err
	}
	n, err := c.Conn.Write(p[joined:])
	return joined + n, err
}
