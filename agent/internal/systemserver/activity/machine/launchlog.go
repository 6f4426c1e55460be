//go:build linux

package machine

import (
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// callingPackage returns the package that Android names as the origin of a start, or "".
func (m *Machine) callingPackage(caller binder.Caller, source *tasks.Record) string {
	switch {
	case source != nil:
		return source.App.Package
	case caller.UID == android.ShellUID && m.atLeast(android.Android11):
		return "com.android.shell"
	}
	return ""
}

// logStartResult writes the START line as Android does from 14: once the start's outcome is known.
func (m *Machine) logStartResult(l *launch, info *android.Activity, uid int) {
	mode := android.LaunchStandard
	if info != nil {
		mode = info.LaunchMode
	}
	modeName := [...]string{"MULTIPLE", "SINGLE_TOP", "SINGLE_TASK", "SINGLE_INSTANCE"}[min(mode, android.LaunchSingleInstance)]
	line := "START u0 {" + l.intent.Fields() + "} with LAUNCH_" + modeName + " from uid " + strconv.Itoa(uid)
	// Android names the rule that allowed the start. A device allows every start, and names the usual rule for the caller.
	switch {
	case l.Code < 0:
	case uid == android.ShellUID:
		line += " (BAL_ALLOW_PERMISSION)"
	case uid < android.FirstAppUID:
		line += " (BAL_ALLOW_ALLOWLISTED_UID)"
	default:
		line += " (BAL_ALLOW_VISIBLE_WINDOW)"
	}
	m.procs.TaskLog.Print(android.LogInfo, line+" result code="+strconv.Itoa(int(l.Code)))
}

// hostingKind returns the word for why a process is started for r. From Android 11, the word
// says whether r is the top activity, and whether another activity had to pause for r.
func (m *Machine) hostingKind(r *tasks.Record) string {
	switch {
	case !m.atLeast(android.Android11) || r != m.stack.Top():
		return "activity"
	case !slices.ContainsFunc(m.launches, func(l *launch) bool { return l.target == r && l.phaseEnd(android.PhasePause) > 0 }):
		return "top-activity"
	case m.atLeast(android.Android13):
		return "next-top-activity"
	}
	return "pre-top-activity"
}

// phaseEnd returns when the launch first finished a phase, counted from the launch's start, or 0.
func (t *timeline) phaseEnd(name string) time.Duration {
	for _, phase := range t.Phases {
		if phase.Name == name {
			return phase.Start + phase.Duration
		}
	}
	return 0
}

// logLaunch logs the times of a launch that has just ended with r's resume. A hot launch has no Displayed line.
func (m *Machine) logLaunch(l *launch, r *tasks.Record) {
	if l.created {
		this, total := l.DisplayTimes()
		if m.atLeast(android.Android10) {
			total = l.Total
		}
		r.WorkBegan, r.EarlierActivitiesTime = l.receivedAt+l.Total-this, total-this
		if total < time.Millisecond { // as in am start -W, a launch never has a time of 0
			this, total = time.Millisecond, time.Millisecond
		}
		m.logDisplayed(r, this, total)
	}
	m.logTransition(l, r)
}

func (m *Machine) logDisplayed(r *tasks.Record, this, total time.Duration) {
	name, user := r.Info.Name.Short(), ""
	if m.atLeast(android.Android14) {
		user = " for user 0"
	}
	m.procs.TaskLog.Print(android.LogInfo, "Displayed "+name+user+": "+m.formatTimes(this, total))
	if m.atLeast(android.Android10) {
		m.logEvent("activity_launch_time", "0", tokenOf(r), name, milliseconds(total))
	} else {
		m.logEvent("activity_launch_time", "0", tokenOf(r), name, milliseconds(this), milliseconds(total))
	}
}

// logTransition writes the record of Android's ActivityMetricsLogger: pairs of a tag and a value, in the order of the tags.
func (m *Machine) logTransition(l *launch, r *tasks.Record) {
	const (
		transitionDelay, windowsDrawnDelay, uptimeSeconds = "319", "322", "325"
		category, launchType, reason                      = "757", "758", "759"
		packageName, className, callingPackage            = "806", "871", "904"
		instantApp, bindApplicationDelay                  = "905", "945"

		categoryAppTransition, reasonWindowsDrawn = "761", "2"
	)
	kind := "9"
	switch l.State {
	case android.Cold:
		kind = "7"
	case android.Warm:
		kind = "8"
	}
	// With no starting window, the transition begins when the app's own window is drawn.
	drawn := milliseconds(max(l.Total, time.Millisecond))
	values := append(make([]string, 0, 22),
		transitionDelay, drawn, windowsDrawnDelay, drawn, uptimeSeconds, strconv.Itoa(int(m.procs.Now()/time.Second)),
		category, categoryAppTransition, launchType, kind, reason, reasonWindowsDrawn,
		packageName, r.Info.Name.Package, className, r.Info.Name.Class)
	if l.callingPackage != "" {
		values = append(values, callingPackage, l.callingPackage)
	}
	values = append(values, instantApp, "0")
	if attached := l.phaseEnd(android.PhaseAttach); attached > 0 {
		values = append(values, bindApplicationDelay, milliseconds(attached))
	}
	m.procs.TaskLog.Event("sysui_multi_action", values...)
}

// recordStart adds a launch that is ending to the history that "dumpsys activity start-info" shows.
func (m *Machine) recordStart(l *launch) {
	r, succeeded := l.target, l.Result == android.LaunchOK
	if succeeded && l.phaseEnd(android.PhaseResume) == 0 && !l.created {
		return // the activity was in front already
	}
	info := &procs.StartInfo{
		UID: r.App.UID, Process: r.Info.Process, State: procs.StartupFailed, Type: l.State,
		Reason: "START ACTIVITY", Component: "ACTIVITY", LaunchMode: r.Info.LaunchMode, Intent: l.intent.String(),
	}
	if l.intent.HasCategory(android.CategoryLauncher) {
		info.Reason = "LAUNCHER"
	}
	if l.State != android.Cold {
		info.PID = l.PID
	}
	stamp := func(key int, sinceLaunch time.Duration) {
		if sinceLaunch > 0 {
			info.Times[key] = l.receivedAt + sinceLaunch
		}
	}
	info.Times[procs.TimeLaunch] = l.receivedAt
	stamp(procs.TimeFork, l.phaseEnd(android.PhaseFork))
	stamp(procs.TimeBindApplication, l.phaseEnd(android.PhaseAttach))
	// The application's onCreate is the last one of bindApplication, after those of the providers.
	for _, callback := range l.Callbacks {
		if callback.Name == "onCreate" && callback.Start < l.phaseEnd(android.PhaseBindApplication) {
			stamp(procs.TimeApplicationCreate, callback.Start)
		}
	}
	if succeeded {
		info.State = procs.StartupFirstFrameDrawn
		stamp(procs.TimeFirstFrame, l.Total)
		if l.created {
			r.StartInfo = info
		}
	}
	m.procs.RecordStart(r.App.Package, info)
}

// formatTimes writes a launch's time. Android 9 writes the last activity's time,
// and also the whole launch's if that differs: "+50ms (total +345ms)".
func (m *Machine) formatTimes(this, total time.Duration) string {
	if this == total || m.atLeast(android.Android10) {
		return formatDuration(total)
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

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }
