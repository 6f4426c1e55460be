//go:build linux

package machine

import "github.com/zygotelab/zygotelab/agent/internal/systemserver/system"

// SetScreenServices connects the machine to the window and power services. Call it before Boot.
func (m *Machine) SetScreenServices(windows system.WindowManager, power system.Power) {
	m.windows, m.power = windows, power
}

// UpdateWakefulness reads the power service's state. While the screen is off, no activity is resumed or visible.
func (m *Machine) UpdateWakefulness() { m.asleep = !m.power.Awake() }

// Awake reports whether the screen was on at the last UpdateWakefulness.
func (m *Machine) Awake() bool { return !m.asleep }

// publishLayout tells the window service how the activities are arranged.
func (m *Machine) publishLayout() {
	if m.windows == nil {
		return
	}
	m.layout = system.Layout{Activities: m.layout.Activities[:0], Died: m.layout.Died}
	for r := range m.stack.All() {
		activity := system.Activity{Token: r.Token, Component: r.Info.Name, TaskID: r.Task.ID, Visible: r.Visible}
		if p := r.Process; p != nil {
			activity.Process = system.AppProcess{Seq: p.Seq, PID: p.PID, UID: p.App.UID, Thread: p.Thread, Instrumented: p.Instrumented}
		}
		m.layout.Activities = append(m.layout.Activities, activity)
	}
	if top := m.stack.Top(); top != nil {
		m.layout.Top = top.Token
	}
	if m.resumed != nil {
		m.layout.Resumed = m.resumed.Token
	}
	m.windows.SetLayout(&m.layout)
	m.layout.Died = m.layout.Died[:0]
}
