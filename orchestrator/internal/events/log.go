// Package events keeps a lab's latest events for readers that go at their own pace.
package events

import (
	"crypto/rand"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Capacity is how far a reader may fall behind before it needs a snapshot.
const Capacity = 4096

const maxBatch = 256

// Log is a ring of events. A reader keeps only the id of the last event that it saw,
// so readers cost no memory and cannot hold up a writer.
type Log struct {
	// epoch is the random prefix of every id, so that an id from an earlier controller is not mistaken for one of ours.
	epoch string

	mu    sync.Mutex
	ring  []api.Event
	count uint64
	grown chan struct{} // closed by the next Append; nil until a reader waits
}

// NewLog returns an empty log.
func NewLog() *Log { return &Log{epoch: strings.ToLower(rand.Text()[:8]) + "-"} }

// Append gives the event its id and time, and adds it. The values that the event points to must not change afterwards.
func (l *Log) Append(event api.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	event.ID, event.Time = l.id(l.count+1), time.Now().UTC()
	if len(l.ring) < Capacity {
		l.ring = append(l.ring, event)
	} else {
		l.ring[l.count%Capacity] = event
	}
	l.count++
	if l.grown != nil {
		close(l.grown)
		l.grown = nil
	}
}

func (l *Log) id(n uint64) string { return l.epoch + strconv.FormatUint(n, 10) }

// Snapshot wraps a snapshot in an event with the newest id, from which a reader can continue.
func (l *Log) Snapshot(snapshot *api.Snapshot) api.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return api.Event{ID: l.id(l.count), Time: time.Now().UTC(), Type: api.EventSnapshot, Snapshot: snapshot}
}

// After returns some of the events that follow id or, if there are none yet, a channel
// that closes when there are. Ok is false if id is unknown or too old.
func (l *Log) After(id string) (batch []api.Event, grown <-chan struct{}, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	number, ours := strings.CutPrefix(id, l.epoch)
	seen, err := strconv.ParseUint(number, 10, 64)
	if !ours || err != nil || seen > l.count || l.count-seen > Capacity {
		return nil, nil, false
	}
	for ; seen < l.count && len(batch) < maxBatch; seen++ {
		batch = append(batch, l.ring[seen%Capacity])
	}
	if len(batch) == 0 && l.grown == nil {
		l.grown = make(chan struct{})
	}
	return batch, l.grown, true
}
