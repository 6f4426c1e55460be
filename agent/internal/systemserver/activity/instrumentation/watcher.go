//go:build linux

package instrumentation

import (
	"errors"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// retryDelay is how long to wait before sending again to a watcher whose buffer is full.
const retryDelay = 50 * time.Millisecond

// watcher buffers a run's reports for a client that may read them slowly. A nil watcher drops them.
type watcher struct {
	procs  *procs.Manager
	object binder.Binder
	unlink func()
	unsent []report
	// statusesLeft bounds the reports of an app that sends more than its tests call for.
	statusesLeft int
	retry        timers.Timer
}

type report struct {
	method binder.OneWay[ipc.InstrumentationStatus]
	status ipc.InstrumentationStatus
}

func newWatcher(list *procs.Manager, object binder.Binder, maxStatuses int, died func()) (*watcher, error) {
	if object == nil {
		return nil, nil
	}
	unlink, err := list.Link(object, died)
	return &watcher{procs: list, object: object, unlink: unlink, statusesLeft: maxStatuses}, err
}

func (w *watcher) status(status ipc.InstrumentationStatus) {
	if w != nil && w.statusesLeft > 0 {
		w.statusesLeft--
		w.send(ipc.OnInstrumentationStatus, status)
	}
}

func (w *watcher) send(method binder.OneWay[ipc.InstrumentationStatus], status ipc.InstrumentationStatus) {
	w.unsent = append(w.unsent, report{method, status})
	if !w.retry.Pending() {
		w.flush()
	}
}

func (w *watcher) finish(result ipc.InstrumentationStatus) {
	if w != nil {
		w.unlink()
		w.send(ipc.OnInstrumentationFinished, result)
	}
}

func (w *watcher) flush() {
	for ; len(w.unsent) > 0; w.unsent = w.unsent[1:] {
		if next := w.unsent[0]; errors.Is(next.method.Send(w.object, next.status), binder.ErrBufferFull) {
			w.procs.SetTimer(&w.retry, retryDelay, w.flush)
			return
		}
	}
}
