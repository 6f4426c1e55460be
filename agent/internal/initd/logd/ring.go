//go:build linux

package logd

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

const (
	// ringSize is Android's default for each buffer, and the next two are its limits.
	ringSize    = 256 << 10
	minRingSize = 64 << 10
	maxRingSize = 256 << 20

	chunkSize = 8 << 10
	// headerSize is the size of what the ring stores before each record: its sequence number, pid and uid.
	headerSize = 16
)

// ring keeps a buffer's newest records. It grows a chunk at a time up to its size, and then overwrites the oldest chunk.
type ring struct {
	chunks [][]byte
	// chosenSize is 0 until resize is called.
	chosenSize int
}

func (r *ring) size() int { return cmp.Or(r.chosenSize, ringSize) }

// resize drops the oldest records, if they no longer fit.
func (r *ring) resize(size int) {
	r.chosenSize = size
	r.chunks = slices.Delete(r.chunks, 0, max(len(r.chunks)-size/chunkSize, 0))
}

func (r *ring) add(seq uint64, writer unixsock.Cred, record []byte) {
	last := len(r.chunks) - 1
	if last < 0 || len(r.chunks[last])+headerSize+len(record) > chunkSize {
		if len(r.chunks) < r.size()/chunkSize {
			r.chunks, last = append(r.chunks, make([]byte, 0, chunkSize)), last+1
		} else {
			oldest := r.chunks[0]
			copy(r.chunks, r.chunks[1:])
			r.chunks[last] = oldest[:0]
		}
	}
	chunk := binary.LittleEndian.AppendUint64(r.chunks[last], seq)
	chunk = binary.LittleEndian.AppendUint32(chunk, uint32(writer.PID))
	chunk = binary.LittleEndian.AppendUint32(chunk, uint32(writer.UID))
	r.chunks[last] = append(chunk, record...)
}

// storedRecord is a record with its header. It points into the ring, so it is valid only until the ring changes.
type storedRecord struct {
	seq      uint64
	pid, uid int
	record   []byte
}

// appendAfter appends the records whose sequence numbers are above seq, and that reader may see.
// It stops once it has more than a page of them, so that a large ring does not make each page slow.
func (r *ring) appendAfter(found []storedRecord, seq uint64, reader int) []storedRecord {
	size := 0
	for i, chunk := range r.chunks {
		if size > pageSize {
			break
		}
		if i+1 < len(r.chunks) && binary.LittleEndian.Uint64(r.chunks[i+1]) <= seq {
			continue
		}
		for len(chunk) > 0 {
			s := storedRecord{
				seq: binary.LittleEndian.Uint64(chunk),
				pid: int(binary.LittleEndian.Uint32(chunk[8:])),
				uid: int(binary.LittleEndian.Uint32(chunk[12:])),
			}
			s.record, chunk, _ = alog.CutRecord(chunk[headerSize:])
			if s.seq > seq && (s.uid == reader || android.Privileged(reader)) {
				found, size = append(found, s), size+len(s.record)
			}
		}
	}
	return found
}

func (r *ring) used() int {
	total := 0
	for _, chunk := range r.chunks {
		total += len(chunk)
	}
	return total
}
