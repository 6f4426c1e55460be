//go:build linux

package activitythread

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// maxTraced limits each list of a trace. Only a lifecycle report empties the lists, and a process may never send one.
const maxTraced = 128

// callTraced is call, and also records the callback's start and end for the next lifecycle report.
func (c *component) callTraced(token ipc.Token, name string, run func()) {
	start := clock.Now()
	c.call(name, run)
	trace := &c.thread.trace
	trace.Callbacks = appendRecent(trace.Callbacks,
		ipc.TracedCallback{Token: token, Component: c.name, Name: name, Start: start, End: clock.Now()})
}

func (t *Thread) takeTrace() ipc.Trace {
	trace := t.trace
	t.trace = ipc.Trace{}
	return trace
}

func appendRecent[T any](list []T, entry T) []T {
	const usual = 8
	switch len(list) {
	case 0:
		list = make([]T, 0, usual)
	case maxTraced:
		list = slices.Delete(list, 0, 1)
	}
	return append(list, entry)
}
