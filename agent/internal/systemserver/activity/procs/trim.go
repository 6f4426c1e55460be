//go:build linux

package procs

import (
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// trimUIHidden is the lowest of the trim levels that are for background processes.
const trimUIHidden = 20

// SetTrimLevel is am send-trim-memory. As on Android, a level must exceed the last one that the process was sent.
func (m *Manager) SetTrimLevel(trim ipc.Trim) error {
	m.Rank()
	p := m.findFirst(func(p *Process) bool { return p.Name == trim.Process || p.pid() == trim.Process })
	switch {
	case p == nil:
		return binder.Errorf(binder.IllegalArgument, "Unknown process: %s", trim.Process)
	case !p.Attached():
		return binder.Errorf(binder.IllegalArgument, "Process has no app thread")
	case trim.Level <= p.trimLevel:
		return binder.Errorf(binder.IllegalArgument, "Unable to set a higher trim level than current level")
	case trim.Level >= trimUIHidden && p.Adj <= AdjPerceptible:
		return binder.Errorf(binder.IllegalArgument, "Unable to set a background trim level on a foreground process")
	}
	p.trimLevel = trim.Level
	m.CheckSend(p, ipc.ScheduleTrimMemory.Send(p.Thread, trim.Level))
	return nil
}
