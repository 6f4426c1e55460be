//go:build linux

package logd

import (
	"encoding/binary"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

const (
	// ringSize is Android's default for each buffer.
	ringSize  = 256 << 10
	chunkSize = 8 << 10
	// headerSize is the size of what the ring stores before each record: its sequence number, pid and uid.
	headerSize = 16
)

// ring keeps a buffer's newest records. It grows a chunk at a time up to ringSize, and then overwrites the oldest chunk.
type ring struct{ chunks [][]byte }

func (r *ring) add(seq uint64, writer unixsock.Cred, record []byte) {
	last := len(r.chunks) - 1
	if last < 0 || len(r.chunks[last])+headerSize+len(record) > chunkSize {
		if len(r.chunks) < ringSize/chunkSize {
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

// appendAfter appends the records whose sequence numbers are above seq.
func (r *ring) appendAfter(found []storedRecord, seq uint64) []storedRecord {
	for i, chunk := range r.chunks {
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
			if s.seq > seq {
				found = append(found, s)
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
