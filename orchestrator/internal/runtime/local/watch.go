//go:build linux

package local

import (
	"context"
	"errors"
)

var errClosed = errors.New("the runtime is closed")

// watcher is one call of Watch.
type watcher struct {
	ended chan string
	// gone closes when the call returns.
	gone chan struct{}
}

// track adds a device, and tells the watchers when the device ends.
func (r *Runtime) track(d *device) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.devices[d.ID] = d
	if d.init == nil {
		return
	}
	go func() {
		select {
		case <-d.init.Done():
			r.notifyEnded(d.ID)
		case <-r.closed:
		}
	}()
}

func (r *Runtime) notifyEnded(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for w := range r.watchers {
		go func() {
			select {
			case w.ended <- id:
			case <-w.gone:
			}
		}()
	}
}

// Watch implements runtime.Watcher.
func (r *Runtime) Watch(ctx context.Context, ended func(id string)) error {
	w := &watcher{make(chan string), make(chan struct{})}
	r.mu.Lock()
	r.watchers[w] = true
	r.mu.Unlock()
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.watchers, w)
		close(w.gone)
	}()
	for {
		select {
		case id := <-w.ended:
			ended(id)
		case <-ctx.Done():
			return ctx.Err()
		case <-r.closed:
			return errClosed
		}
	}
}
