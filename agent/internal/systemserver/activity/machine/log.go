//go:build linux

package machine

import (
	"cmp"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// logEvent writes an event-log entry about activities or tasks. The tag gets the platform's prefix, such as "am_".
func (m *Machine) logEvent(tag string, values ...string) {
	m.procs.Log.Event(m.procs.Formats.ActivityEventPrefix+tag, values...)
}

// logActivity writes an event-log entry that starts with user, token, task and component.
func (m *Machine) logActivity(tag string, r *tasks.Record, more ...string) {
	values := append(make([]string, 0, 4+len(more)), "0", tokenOf(r), strconv.Itoa(r.Task.ID), r.Info.Name.Short())
	m.logEvent(tag, append(values, more...)...)
}

func (m *Machine) logShown(r *tasks.Record, t ipc.Transaction) {
	switch resume := t.Final == ipc.StateResumed; {
	case t.Launch != nil:
		m.logActivity("restart_activity", r)
	case t.Relaunch && resume:
		m.logActivity("relaunch_resume_activity", r)
	case t.Relaunch:
		m.logActivity("relaunch_activity", r)
	case resume:
		m.logActivity("resume_activity", r)
	}
}

func (m *Machine) logPlacement(r *tasks.Record, placed tasks.Placement) {
	tag, subject := "create_activity", r
	if placed.Delivered != nil && r.Task == nil {
		tag, subject = "new_intent", placed.Delivered
	}
	if subject.Task == nil {
		return
	}
	if placed.NewTask {
		m.logEvent("create_task", "0", strconv.Itoa(r.Task.ID))
	}
	action, mimeType, data := cmp.Or(r.Intent.Action, "NULL"), cmp.Or(r.Intent.Type, "NULL"), cmp.Or(r.Intent.Data, "NULL")
	m.logActivity(tag, subject, action, mimeType, data, strconv.Itoa(int(int32(r.Intent.Flags))))
}

// logDisplayed logs a launch's time. As on Android 9, the time counts from the end of the previous activity's pause.
func (m *Machine) logDisplayed(r *tasks.Record, this, total time.Duration) {
	m.procs.Log.Print(android.LogInfo, "Displayed "+r.Info.Name.Short()+": "+formatTimes(this, total))
	m.logEvent("activity_launch_time", "0", tokenOf(r), r.Info.Name.Short(),
		strconv.FormatInt(this.Milliseconds(), 10), strconv.FormatInt(total.Milliseconds(), 10))
}

// formatTimes writes the last activity's time, and also the whole launch's if that differs: "+50ms (total +345ms)".
func formatTimes(this, total time.Duration) string {
	if this == total {
		return formatDuration(this)
	}
	return formatDuration(this) + " (total " + formatDuration(total) + ")"
}

// formatDuration writes "+345ms" or "+1s18ms".
func formatDuration(d time.Duration) string {
	text := "+"
	if d >= time.Minute {
		text += strconv.Itoa(int(d/time.Minute)) + "m"
	}
	if d >= time.Second {
		text += strconv.Itoa(int(d%time.Minute/time.Second)) + "s"
	}
	return text + strconv.Itoa(int(d%time.Second/time.Millisecond)) + "ms"
}

func tokenOf(r *tasks.Record) string { return strconv.FormatUint(uint64(r.Token), 10) }
