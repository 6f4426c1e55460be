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
	// stampSize is what the ring adds to a record: its sequence number, pid and uid.
	stampSize = 16
)

// ring keeps a buffer's newest records. It grows a chunk at a time, then reuses its oldest.
type ring struct{ chunks [][]byte }

func (r *ring) add(seq uint64, writer unixsock.Cred, record []byte) {
	last := len(r.chunks) - 1
	if last < 0 || len(r.chunks[last])+stampSize+len(record) > chunkSize {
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

// stamped is a record in a ring, valid until the ring next changes.
type stamped struct {
	seq      uint64
	pid, uid int
	record   []byte
}

// appendAfter appends the records whose sequence numbers are above seq.
func (r *ring) appendAfter(found []stamped, seq uint64) []stamped {
	for i, chunk := range r.chunks {
		if i+1 < len(r.chunks) && binary.LittleEndian.Uint64(r.chunks[i+1]) <= seq {
			continue
		}
		for len(chunk) > 0 {
			s := stamped{
				seq: binary.LittleEndian.Uint64(chunk),
				pid: int(binary.LittleEndian.Uint32(chunk[8:])),
				uid: int(binary.LittleEndian.Uint32(chunk[12:])),
			}
			s.record, chunk, _ = alog.CutRecord(chunk[stampSize:])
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
