// Package looper is Android's Looper, MessageQueue and Handler. The main thread
// is the goroutine that calls Loop; it is not tied to an OS thread.
package looper

import (
	"slices"
	"sort"
	"sync"
	"time"
)

// Looper runs messages one at a time, in the order that they fall due.
// Every method but Loop may be called from any goroutine.
type Looper struct {
	wake chan struct{}

	mu    sync.Mutex
	queue []*Message // by due time, then by arrival
	idle  []func() (keep bool)
}

// Message is one piece of work in a queue.
type Message struct {
	handler *Handler
	due     time.Time
	run     func()
}

// New returns a looper with an empty queue.
func New() *Looper { return &Looper{wake: make(chan struct{}, 1)} }

// AddIdleHandler registers idle to be called each time the looper runs out of due
// messages, until idle returns false. Adding a handler does not wake the looper.
func (l *Looper) AddIdleHandler(idle func() (keep bool)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.idle = append(l.idle, idle)
}

// Loop runs messages, and never returns.
func (l *Looper) Loop() {
	idled := false
	for {
		run, wait := l.next()
		switch {
		case run != nil:
			run()
			idled = false
		case !idled:
			l.runIdleHandlers()
			idled = true
		case wait == 0:
			<-l.wake
		default:
			select {
			case <-l.wake:
			case <-time.After(wait):
			}
		}
	}
}

// next removes and returns the first message if it is due. Otherwise wait is the time until then, or 0 for an empty queue.
func (l *Looper) next() (run func(), wait time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.queue) == 0 {
		return nil, 0
	}
	head := l.queue[0]
	if wait := time.Until(head.due); wait > 0 {
		return nil, wait
	}
	l.queue = slices.Delete(l.queue, 0, 1)
	return head.run, 0
}

func (l *Looper) runIdleHandlers() {
	l.mu.Lock()
	handlers := l.idle
	l.idle = nil
	l.mu.Unlock()
	kept := slices.DeleteFunc(handlers, func(idle func() bool) bool { return !idle() })
	l.mu.Lock()
	defer l.mu.Unlock()
	l.idle = append(kept, l.idle...)
}

func (l *Looper) enqueueLocked(m *Message) {
	at := sort.Search(len(l.queue), func(i int) bool { return l.queue[i].due.After(m.due) })
	l.queue = slices.Insert(l.queue, at, m)
	if at == 0 {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

// Handler posts messages to a looper. Closing the handler removes all its pending messages.
type Handler struct {
	looper *Looper
	closed bool // guarded by the looper's lock
}

// NewHandler returns a handler for this looper.
func (l *Looper) NewHandler() *Handler { return &Handler{looper: l} }

// Post queues a function to run after the messages that are already due.
func (h *Handler) Post(run func()) { h.PostDelayed(0, run) }

// PostDelayed queues a function to run no sooner than delay from now.
func (h *Handler) PostDelayed(delay time.Duration, run func()) *Message {
	h.looper.mu.Lock()
	defer h.looper.mu.Unlock()
	m := &Message{handler: h, due: time.Now().Add(max(delay, 0)), run: run}
	if !h.closed {
		h.looper.enqueueLocked(m)
	}
	return m
}

// Close removes the handler's pending messages. Messages that are posted to it later are dropped.
func (h *Handler) Close() {
	l := h.looper
	l.mu.Lock()
	defer l.mu.Unlock()
	h.closed = true
	l.queue = slices.DeleteFunc(l.queue, func(m *Message) bool { return m.handler == h })
}

// Remove takes the message from its queue, unless it has started to run.
func (m *Message) Remove() {
	l := m.handler.looper
	l.mu.Lock()
	defer l.mu.Unlock()
	l.queue = slices.DeleteFunc(l.queue, func(queued *Message) bool { return queued == m })
}
