//go:build linux

package machine

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// key is a key press that an app has yet to handle.
type key struct {
	seq      uint64
	process  *procs.Process
	done     func()
	deadline timers.Timer
}

// SetWindow takes addWindow and removeWindow. It needs a Step only if it reports
// that something, such as a key, may be waiting for the window.
func (m *Machine) SetWindow(call binder.Incoming, token ipc.Token, added bool) (awaited bool) {
	method := ipc.RemoveWindow.Name
	if added {
		method = ipc.AddWindow.Name
	}
	if r := m.recordOf(m.caller(call, method), token); r != nil {
		r.HasWindow = added
	}
	return added && len(m.waiters) > 0
}

// focus returns the activity whose window takes keys, or nil.
func (m *Machine) focus() *tasks.Record {
	if r := m.resumed; r != nil && r.HasWindow {
		return r
	}
	return nil
}

// DispatchKey sends a key to the focused window, once there is one and earlier keys
// are handled. It calls done when the key was handled or dropped.
func (m *Machine) DispatchKey(code int, done func()) {
	ready := func() bool { return m.asleep || m.focus() != nil && len(m.keys) == 0 }
	var front *procs.Process
	if m.resumed != nil {
		front = m.resumed.Process
	}
	m.await(m.procs.Timeouts.Get(inputTimeout(front)), ready, func() {
		r := m.focus()
		if r == nil {
			if m.resumed != nil && m.resumed.Process == front {
				m.procs.ANR(front, "Input dispatching timed out (the focused application has not added a window)")
			}
			done()
			return
		}
		k := &key{seq: m.nextID(), process: r.Process, done: done}
		m.keys = append(m.keys, k)
		m.sent(r.Process, ipc.DispatchKey.Send(r.Process.Thread, ipc.Key{Token: r.Token, Seq: k.seq, Code: code}))
		m.procs.Limit(&k.deadline, inputTimeout(r.Process), func() {
			m.procs.ANR(k.process, "Input dispatching timed out ("+r.Info.Name.Short()+" has not finished processing a key event)")
		})
	})
}

func inputTimeout(p *procs.Process) android.Timeout {
	if p != nil && p.Instrumented {
		return android.TimeoutInputInstrumented
	}
	return android.TimeoutInput
}

// FinishKey takes an app's word that it has handled a key.
func (m *Machine) FinishKey(call binder.Incoming, seq uint64) {
	p := m.caller(call, ipc.FinishKey.Name)
	m.endKeys(func(k *key) bool { return k.process == p && k.seq == seq })
}

func (m *Machine) dropKeys(p *procs.Process) {
	m.endKeys(func(k *key) bool { return k.process == p })
}

func (m *Machine) endKeys(match func(*key) bool) {
	m.keys = slices.DeleteFunc(m.keys, func(k *key) bool {
		if !match(k) {
			return false
		}
		m.procs.Cancel(&k.deadline)
		k.done()
		return true
	})
}
