package adbwire

import (
	"errors"
	"io"
	"sync"
)

const (
	smallBuffer = 2 << 10
	// BulkSize is the size of the buffers for large transfers.
	BulkSize = 512 << 10
	// headroom lets a buffer hold a header as well as a full read.
	headroom = 64
)

var (
	smallBuffers = sync.Pool{New: func() any { return new([smallBuffer + headroom]byte) }}
	bulkBuffers  = sync.Pool{New: func() any { return new([BulkSize + headroom]byte) }}
)

// Buffer is memory borrowed from a pool.
type Buffer struct{ Bytes []byte }

// Borrow returns a buffer of the given size. The buffer is not zeroed.
func Borrow(size int) Buffer {
	switch {
	case size <= smallBuffer+headroom:
		return Buffer{smallBuffers.Get().(*[smallBuffer + headroom]byte)[:size]}
	case size <= BulkSize+headroom:
		return Buffer{bulkBuffers.Get().(*[BulkSize + headroom]byte)[:size]}
	}
	return Buffer{make([]byte, size)}
}

// Return gives the buffer back to its pool. The caller must not use the buffer afterwards.
func (b Buffer) Return() {
	switch whole := b.Bytes[:cap(b.Bytes)]; len(whole) {
	case smallBuffer + headroom:
		smallBuffers.Put((*[smallBuffer + headroom]byte)(whole))
	case BulkSize + headroom:
		bulkBuffers.Put((*[BulkSize + headroom]byte)(whole))
	}
}

// Copy is io.Copy for streams that are idle most of the time: it holds a large
// buffer only while reads are large.
func Copy(to io.Writer, from io.Reader) error {
	size := smallBuffer
	for {
		buffer := Borrow(size)
		n, err := from.Read(buffer.Bytes)
		if n > 0 {
			if _, failure := to.Write(buffer.Bytes[:n]); failure != nil {
				err = failure
			}
		}
		buffer.Return()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		size = smallBuffer
		if n >= smallBuffer {
			size = BulkSize
		}
	}
}
