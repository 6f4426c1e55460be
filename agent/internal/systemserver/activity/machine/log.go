//go:build linux

package machine

import (
	"cmp"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// atLeast reports whether the device's release has the API level, or a later one.
func (m *Machine) atLeast(apiLevel int) bool { return m.procs.APILevel >= apiLevel }

// logEvent writes an event-log entry about activities or tasks. The tag gets the release's prefix.
func (m *Machine) logEvent(tag string, values ...string) {
	prefix := "am_"
	if m.atLeast(android.Android11) {
		prefix = "wm_"
	}
	m.procs.TaskLog.Event(prefix+tag, values...)
}

// logActivity writes an event-log entry that starts with user, token, task and component.
func (m *Machine) logActivity(tag string, r *tasks.Record, more ...string) {
	values := append(make([]string, 0, 4+len(more)), "0", tokenOf(r), strconv.Itoa(r.Task.ID), r.Info.Name.Short())
	m.logEvent(tag, append(values, more...)...)
}

// logShown logs a transaction from show. The changes are those of the configuration since the activity's previous one.
func (m *Machine) logShown(r *tasks.Record, t ipc.Transaction, changes android.ConfigChanges) {
	var mask []string
	if t.Relaunch && m.atLeast(android.Android14) {
		mask = []string{strconv.FormatUint(uint64(changes), 16)}
	}
	switch resume := t.Final == ipc.StateResumed; {
	case t.Launch != nil:
		m.logActivity("restart_activity", r)
	case t.Relaunch && resume:
		m.logActivity("relaunch_resume_activity", r, mask...)
	case t.Relaunch:
		m.logActivity("relaunch_activity", r, mask...)
	case resume:
		m.logActivity("resume_activity", r)
	}
}

func (m *Machine) logPause(r *tasks.Record, userLeaving bool) {
	values := append(make([]string, 0, 5), "0", tokenOf(r), r.Info.Name.Short(), "userLeaving="+strconv.FormatBool(userLeaving))
	if m.atLeast(android.Android12) {
		values = append(values, m.pauseReason(r))
	}
	m.logEvent("pause_activity", values...)
}

// pauseReason returns the name of the method that would have paused r on Android.
func (m *Machine) pauseReason(r *tasks.Record) string {
	switch top := m.stack.Top(); {
	case r.Finishing:
		return "finish"
	case m.asleep:
		return "sleep"
	case top != nil && top.Task != r.Task:
		return "pauseBackTasks"
	case m.atLeast(android.Android12L):
		return "resumeTopActivity"
	}
	return "resumeTopActivityInnerLocked"
}

func (m *Machine) logPlacement(r *tasks.Record, placed tasks.Placement) {
	tag, subject := "create_activity", r
	if placed.Delivered != nil && r.Task == nil {
		tag, subject = "new_intent", placed.Delivered
	}
	if subject.Task == nil {
		return
	}
	switch task := strconv.Itoa(subject.Task.ID); {
	case placed.NewTask && m.atLeast(android.Android14):
		const display = "0"
		m.logEvent("create_task", "0", task, task, display) // each task is its own root task
	case placed.NewTask:
		m.logEvent("create_task", "0", task)
	}
	action, mimeType, data := cmp.Or(r.Intent.Action, "NULL"), cmp.Or(r.Intent.Type, "NULL"), cmp.Or(r.Intent.Data, "NULL")
	m.logActivity(tag, subject, action, mimeType, data, strconv.Itoa(int(int32(r.Intent.Flags))))
}

func tokenOf(r *tasks.Record) string { return strconv.FormatUint(uint64(r.Token), 10) }
