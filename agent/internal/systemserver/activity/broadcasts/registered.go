//go:build linux

package broadcasts

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// maxRegistered is Android's limit on one process's receivers.
const maxRegistered = 1000

type registration struct {
	ipc.Registration
	process *procs.Process
}

// Register is registerReceiver.
func (m *Manager) Register(caller binder.Caller, request ipc.Registration) error {
	p := m.procs.Caller(caller)
	if p == nil || !p.Runs(request.Package) || request.Receiver == 0 {
		return binder.Errorf(binder.Security, "Given caller package %s is not running in process %d", request.Package, caller.PID)
	}
	held := 0
	for _, r := range m.registered {
		if r.process == p {
			held++
		}
	}
	if held >= maxRegistered {
		return binder.Errorf(binder.IllegalState,
			"Too many receivers, total of %d, registered for pid: %d, callerPackage: %s", held, p.PID, request.Package)
	}
	added := &registration{request, p}
	m.registered = append(m.registered, added)
	m.deliverSticky(added)
	return nil
}

// Unregister is unregisterReceiver. A delivery that is under way must still be answered.
func (m *Manager) Unregister(caller binder.Caller, id ipc.ReceiverID) {
	p := m.procs.Caller(caller)
	m.registered = slices.DeleteFunc(m.registered, func(r *registration) bool { return r.process == p && r.Receiver == id })
}

func (m *Manager) registeredReceivers(intent android.Intent) (found []receiver) {
	if !intent.Component.IsZero() {
		return nil
	}
	for _, r := range m.registered {
		if (intent.Package == "" || intent.Package == r.Package) && r.Filter.Match(intent) != android.NoMatch {
			found = append(found, receiver{registered: r, priority: r.Filter.Priority})
		}
	}
	return found
}

func (m *Manager) registeredMayReceive(r *record, to *registration) bool {
	return slices.Contains(m.registered, to) && m.mayReceive(r, to.process.App.UID, &android.Component{
		Name: android.ComponentName{Package: to.Package, Class: "registered"}, Exported: true, Permission: to.Permission,
	})
}
