//go:build linux

package binder

import (
	"encoding/binary"
	"errors"
	"io"
	"time"
)

type frameKind uint8

const (
	frameCall frameKind = iota + 1
	frameOneWay
	frameReply
	frameError
)

// A connection opens with a handshake, which is the dialler's address. Frames follow, each a header and
// a parcel. A call's parcel starts with the interface token.
const (
	handshakeSize = 8
	headerSize    = 34
)

var errBadFrame = errors.New("binder: malformed frame")

type frame struct {
	kind frameKind
	code uint8
	// id pairs a reply with its call.
	id     uint32
	object uint64
	chain  uint64
	sent   time.Duration
	parcel []byte
}

// putHeader writes the header into the first headerSize bytes of b. The rest of b is the parcel.
func (f *frame) putHeader(b []byte) {
	binary.LittleEndian.PutUint32(b, uint32(len(b)-headerSize))
	b[4], b[5] = byte(f.kind), f.code
	binary.LittleEndian.PutUint32(b[6:], f.id)
	binary.LittleEndian.PutUint64(b[10:], f.object)
	binary.LittleEndian.PutUint64(b[18:], f.chain)
	binary.LittleEndian.PutUint64(b[26:], uint64(f.sent))
}

func parcelLimit(large bool) uint32 {
	if large {
		return MaxLargeTransaction
	}
	return MaxTransaction
}

// frameReader cuts a stream into frames.
type frameReader struct {
	source io.Reader
	buffer [2048]byte
	unread []byte
	// takesLarge is set if the peer may send parcels of up to MaxLargeTransaction.
	takesLarge bool
}

// next returns the next frame. Its parcel is newly allocated, so the caller may keep it.
func (r *frameReader) next() (frame, error) {
	for len(r.unread) < headerSize {
		kept := copy(r.buffer[:], r.unread)
		n, err := r.source.Read(r.buffer[kept:])
		if err != nil {
			return frame{}, err
		}
		r.unread = r.buffer[:kept+n]
	}
	b := r.unread
	size := binary.LittleEndian.Uint32(b)
	f := frame{
		kind:   frameKind(b[4]),
		code:   b[5],
		id:     binary.LittleEndian.Uint32(b[6:]),
		object: binary.LittleEndian.Uint64(b[10:]),
		chain:  binary.LittleEndian.Uint64(b[18:]),
		sent:   time.Duration(binary.LittleEndian.Uint64(b[26:])),
	}
	if size > parcelLimit(r.takesLarge) || f.kind < frameCall || f.kind > frameError {
		return frame{}, errBadFrame
	}
	f.parcel = make([]byte, size)
	have := copy(f.parcel, b[headerSize:])
	r.unread = b[headerSize+have:]
	_, err := io.ReadFull(r.source, f.parcel[have:])
	return f, err
}
