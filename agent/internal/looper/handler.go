package looper

import (
	"slices"
	"time"
)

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
