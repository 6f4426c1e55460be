package phone

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/logcat"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

const (
	// logDelay bounds the wait for a launch's last lines, which Android writes from another thread.
	logDelay = 300 * time.Millisecond
	// fullyDrawnMargin is added to twice the longest wait for "Fully drawn" so far, up to maxFullyDrawnWait.
	fullyDrawnMargin  = time.Second
	maxFullyDrawnWait = 20 * time.Second
)

// launchLog is what a device logged from just before one launch.
type launchLog struct {
	job      *job
	start    parse.Start
	activity android.ComponentName
	events   []logcat.Event
}

// logPosition returns the time of the log's newest entry, or zero if the log cannot be read.
// Reading on from there needs neither the log to be cleared nor the host's clock to agree with the device's.
func (p *Phone) logPosition(ctx context.Context) (newest time.Time, err error) {
	out, err := p.run(ctx, logNewest)
	if err != nil {
		return newest, err
	}
	err = logcat.Read(strings.NewReader(out.stdout), func(entry logcat.Entry) error {
		if entry.Time.After(newest) && entry.Time.Unix() > 0 {
			newest = entry.Time
		}
		return nil
	})
	return newest, err
}

// readLaunchLog reads the events after since. For a launch that was drawn, it waits for the lines that are still to come.
func (p *Phone) readLaunchLog(ctx context.Context, log *launchLog, since time.Time, drawn bool, patience time.Duration) error {
	if since.IsZero() {
		return nil
	}
	read := func() error {
		out, err := p.run(ctx, logSince, fmt.Sprintf("%d.%06d", since.Unix(), since.Nanosecond()/1000))
		if err != nil {
			return err
		}
		events, err := logcat.ReadEvents(strings.NewReader(out.stdout))
		log.events = slices.DeleteFunc(events, func(e logcat.Event) bool { return !e.Time.After(since) })
		slices.SortStableFunc(log.events, func(a, b logcat.Event) int { return a.Time.Compare(b.Time) })
		return err
	}
	if !drawn {
		return read()
	}
	ended, err := p.poll(ctx, logDelay, func() (bool, error) {
		err := read()
		return !log.end().IsZero(), err
	})
	if err != nil || !ended {
		return err
	}
	series := log.job.series
	if series.fullyDrawnAfter != nil {
		patience = 2**series.fullyDrawnAfter + fullyDrawnMargin
	}
	if log.fullyDrawn() == 0 && patience > 0 && log.state() != android.Hot {
		_, err = p.poll(ctx, min(patience, maxFullyDrawnWait), func() (bool, error) {
			err := read()
			return log.fullyDrawn() > 0, err
		})
	}
	if at := log.fullyDrawn(); at > 0 {
		longest := *cmp.Or(series.fullyDrawnAfter, new(time.Duration))
		series.fullyDrawnAfter = new(max(longest, at-*log.start.TotalTime))
	}
	return err
}

// concerns reports whether a package is the one that was asked for, or the one in which the launch ended.
func (l *launchLog) concerns(pkg string) bool {
	return pkg != "" && (pkg == l.job.app.Name || pkg == l.activity.Package)
}

func (l *launchLog) find(match func(logcat.Event) bool) (logcat.Event, bool) {
	i := slices.IndexFunc(l.events, match)
	if i < 0 {
		return logcat.Event{}, false
	}
	return l.events[i], true
}

// end returns when the first frame was logged, or zero. A line with another time than am's tells of another launch.
func (l *launchLog) end() time.Time {
	if !l.start.IsSample() {
		return time.Time{}
	}
	// Before Android 10, a transition is timed apart from am's figure, and it is all that a hot launch logs.
	timedApart := l.start.LaunchState == ""
	event, _ := l.find(func(e logcat.Event) bool {
		isEnd := e.Kind == logcat.Displayed || e.Kind == logcat.LaunchTime || e.Kind == logcat.Transition
		sameTime := e.Took.Value == *l.start.TotalTime || e.Total.Value == *l.start.TotalTime
		return isEnd && l.concerns(e.Component.Package) && (sameTime || timedApart && e.Kind == logcat.Transition)
	})
	return event.Time
}

// crash returns a crash of the app before its first frame.
func (l *launchLog) crash() (logcat.Event, bool) {
	end := l.end()
	started, _ := l.find(l.startsProcess)
	return l.find(func(e logcat.Event) bool {
		ours := l.concerns(e.Process) || e.Process == started.Process
		return e.Kind == logcat.Crash && ours && (end.IsZero() || e.Time.Before(end))
	})
}

// startsProcess reports whether the event is the start of a process for one of the launch's activities.
func (l *launchLog) startsProcess(e logcat.Event) bool {
	return (e.Kind == logcat.ProcStart || e.Kind == logcat.StartProc) && strings.HasSuffix(e.Reason, "activity") && l.concerns(e.Component.Package)
}

// state returns what kind of launch it was, from the best evidence there is. It returns "" only for a launch without a mode.
func (l *launchLog) state() android.LaunchState {
	if state := l.start.State(); state != "" {
		return state
	}
	if _, started := l.find(l.startsProcess); started {
		return android.Cold
	}
	transition, _ := l.find(func(e logcat.Event) bool { return e.Kind == logcat.Transition && l.concerns(e.Component.Package) })
	_, created := l.find(func(e logcat.Event) bool { return e.Kind == logcat.RestartActivity && l.concerns(e.Component.Package) })
	switch {
	// Android 9 calls any return to a task hot, even if the activity had to be created again.
	case created && transition.State != android.Cold:
		return android.Warm
	case transition.State != "":
		return transition.State
	case l.start.Code == android.StartTaskToFront:
		return android.Hot
	case len(l.job.pids) > 0:
		return android.Warm
	case l.job.Mode != "":
		return android.Cold
	}
	return ""
}

// fullyDrawn returns the time until the app called reportFullyDrawn, counted as TotalTime is, or 0.
func (l *launchLog) fullyDrawn() time.Duration {
	event, _ := l.find(func(e logcat.Event) bool { return e.Kind == logcat.FullyDrawn && l.concerns(e.Component.Package) })
	if event.Total.Known && l.start.ThisTime != nil && *l.start.ThisTime != *l.start.TotalTime {
		return event.Total.Value // the launch passed through several activities
	}
	return event.Took.Value
}

// describeFromStartInfo fills in a cold launch from Android's own record of it, for a device whose log is switched off.
func (p *Phone) describeFromStartInfo(ctx context.Context, j *job, launch *android.Launch) error {
	out, err := p.run(ctx, dumpStartInfo, j.app.Name)
	records := parse.StartInfo(out.stdout)
	if err != nil || len(records) == 0 {
		return err
	}
	record, isNew := records[0], records[0].Launched > p.newestStart
	p.newestStart = max(p.newestStart, record.Launched)
	// The record's first frame and am's are stamped by different processes, a few frames apart at most.
	const tolerance = 50 * time.Millisecond
	frame := record.After[parse.StampFirstFrame]
	if !isNew || record.State != android.Cold || frame == 0 || (frame-launch.Total).Abs() > tolerance {
		return nil
	}
	fork, bind := record.After[parse.StampFork], record.After[parse.StampBindApplication]
	if fork > 0 && bind > fork && bind <= launch.Total {
		launch.Phases = []android.Phase{{Name: android.PhaseAttach, Span: android.Span{Process: record.Process, Start: fork, Duration: bind - fork}}}
	}
	launch.FullyDrawn = cmp.Or(launch.FullyDrawn, record.After[parse.StampFullyDrawn])
	return nil
}
