package phone

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// The warnings that a launch can carry.
const (
	WarnVirtual      = "the device is another lab's virtual one, so its times say nothing about a real app"
	WarnEmulator     = "the device is an emulator: its times follow its host's load, and are not a phone's"
	WarnDebuggable   = "the app is debuggable, which slows its start: measure a release build"
	WarnHeat         = "the device is hot, and may be throttled: let it cool, or settle for longer"
	WarnLocked       = "the screen is locked, so the app may not be drawn: unlock the device"
	WarnAsleep       = "the device refused the key that wakes its screen: keep the screen on, or allow input over USB"
	WarnCachesKept   = "caches were not dropped: the device must be of Android 12 or later, and honour perf.drop_caches"
	WarnFilter       = "the device did not apply the compile mode as asked: a debuggable app is not compiled, and speed-profile needs a profile"
	WarnOtherPackage = "the launch ended in another package's activity, such as a permission dialog, and the time includes that activity"
)

const (
	keyWakeUp = "224"
	// A launch of a load that follows the last within backToBack relies on a survey that is younger than surveyLife.
	backToBack = 100 * time.Millisecond
	surveyLife = 3 * time.Second
	maxSeries  = 256
)

// survey is what is looked up before a launch: the intent to send, its app, and the conditions.
type survey struct {
	info   Info
	intent android.Intent
	// app has no Name if the intent matches no app, or several.
	app        parse.App
	warnings   []string
	surveyedAt time.Time
}

// series is what is known of the launches of one request on one build of its app.
type series struct {
	pkg, build string
	// compiled is set once the request's compile mode is applied, and discarded once a first launch has been thrown away.
	compiled, discarded bool
	// keepsCaches is set once the device has failed to drop its caches.
	keepsCaches bool
	// fullyDrawnAfter is the longest wait seen from the first frame to "Fully drawn". It is nil if the app has not reported that.
	fullyDrawnAfter *time.Duration
}

// job is one request on its way.
type job struct {
	link.LaunchRequest
	survey
	key    string
	series *series
	// follows is set if the phone's last launch was the same request, succeeded, and has only just ended.
	follows bool
	// pids are the app's processes just before the launch. They are looked up only for a Mode.
	pids    []int
	endedAt time.Time
}

func seriesKey(r link.LaunchRequest) string {
	return fmt.Sprintf("%s %s %t %s", r.Mode, r.Compile, r.DropCaches, intentOptions(r.Intent))
}

func (j *job) warn(warning string) {
	if !slices.Contains(j.warnings, warning) {
		j.warnings = append(slices.Clip(j.warnings), warning)
	}
}

// forget drops what is known of a package's launches, because the package is about to be compiled again.
func (p *Phone) forget(pkg string) {
	maps.DeleteFunc(p.series, func(_ string, s *series) bool { return s.pkg == pkg })
	p.last = nil
}

// begin wakes the screen, surveys the phone, and applies the compile mode.
func (p *Phone) begin(ctx context.Context, request link.LaunchRequest) (*job, error) {
	j, last := &job{LaunchRequest: request, key: seriesKey(request)}, p.last
	p.last = nil
	j.follows = request.Brief && last != nil && last.key == j.key && time.Since(last.endedAt) < backToBack
	if j.follows && time.Since(last.surveyedAt) < surveyLife {
		j.survey, j.series = last.survey, last.series
		return j, nil
	}
	j.surveyedAt = time.Now()
	var err error
	j.info, err = p.knownInfo(ctx)
	if err != nil {
		return nil, err
	}
	if j.info.APILevel < android7 {
		return nil, link.Errorf(link.KindInvalid, "launches are timed on Android 7 and later, and the device has Android %s", j.info.Release)
	}
	if err := p.findApp(ctx, j); err != nil {
		return nil, err
	}
	return j, p.checkConditions(ctx, j)
}

// findApp settles the intent, and reads and compiles its app.
func (p *Phone) findApp(ctx context.Context, j *job) error {
	pkg, err := p.resolve(ctx, j)
	if err != nil {
		return err
	}
	filter := ""
	if pkg != "" {
		j.app, filter, err = p.readApp(ctx, pkg)
		// For a component of a package that is not installed, the launch itself gives Android's answer.
		if err != nil && !isNotFound(err) {
			return err
		}
	}
	j.series = p.series[j.key]
	if j.series == nil || j.series.pkg != j.app.Name || j.series.build != j.app.Build {
		j.series = &series{pkg: j.app.Name, build: j.app.Build}
	}
	if j.app.Name != "" {
		if err := p.applyFilter(ctx, j, filter); err != nil {
			return err
		}
	}
	if len(p.series) >= maxSeries {
		clear(p.series)
	}
	p.series[j.key] = j.series
	return nil
}

// resolve sets the intent to send, and returns its package if that is known. A bare package means its launcher activity.
func (p *Phone) resolve(ctx context.Context, j *job) (string, error) {
	j.intent = j.Intent
	intent := &j.intent
	if !intent.Component.IsZero() {
		return intent.Component.Package, nil
	}
	bare := intent.Package != "" && intent.Action == "" && intent.Type == "" && len(intent.Categories) == 0
	if bare && intent.Data == "" {
		pkg := intent.Package
		icon, err := p.launcherActivity(ctx, pkg)
		intent.Action, intent.Categories = android.ActionMain, []string{android.CategoryLauncher}
		intent.Package, intent.Component = "", icon
		return pkg, err
	}
	if bare {
		intent.Action = android.ActionView
	}
	if intent.Package != "" {
		return intent.Package, nil
	}
	query := android.Intent{Action: intent.Action, Data: intent.Data, Type: intent.Type}
	query.Categories = append(slices.Clone(intent.Categories), android.CategoryDefault)
	out, err := p.run(ctx, queryIntent, intentOptions(query))
	matches := parse.Activities(out.stdout)
	if err != nil || len(matches) == 0 {
		return "", err
	}
	if !slices.ContainsFunc(matches, func(name android.ComponentName) bool { return name.Package != matches[0].Package }) {
		return matches[0].Package, nil
	}
	if j.Mode != "" || j.Compile != "" {
		return "", link.Errorf(link.KindInvalid, "several apps handle the intent, so the lab cannot tell which to prepare: name a package as the target")
	}
	return "", nil
}

func (p *Phone) launcherActivity(ctx context.Context, pkg string) (android.ComponentName, error) {
	out, err := p.run(ctx, queryIntent, intentOptions(launcherQuery(pkg)))
	if err != nil {
		return android.ComponentName{}, err
	}
	icon, err := parse.ResolvedActivity(out.text())
	if err != nil || icon.Package == pkg {
		return icon, asRefusal(err)
	}
	if _, _, err := p.readApp(ctx, pkg); err != nil {
		return icon, err
	}
	return icon, link.Errorf(link.KindNotFound, "package %s has no launcher activity: name one, as in %s/.Class", pkg, pkg)
}

// applyFilter compiles the app as the request asks. A request with no compile mode gets the app as it was before the lab compiled it.
func (p *Phone) applyFilter(ctx context.Context, j *job, current string) error {
	if j.Compile == "" {
		return p.restore(ctx, func(c Change) bool { return c.Setting == settingCompile && c.Package == j.app.Name })
	}
	if !j.series.compiled && current != j.Compile {
		p.forget(j.app.Name)
		err := p.setFilter(ctx, j.app, current, j.Compile)
		if err != nil {
			return err
		}
		_, current, err = p.readApp(ctx, j.app.Name)
		if err != nil {
			return err
		}
	}
	j.series.compiled = true
	if current != "" && current != j.Compile {
		j.warn(WarnFilter)
	}
	return nil
}

// checkConditions wakes the screen, and warns of whatever makes the launch's time misleading.
func (p *Phone) checkConditions(ctx context.Context, j *job) error {
	woken, err := p.run(ctx, pressKey, keyWakeUp)
	if err != nil {
		return err
	}
	policy, err := p.run(ctx, dumpPolicy)
	if err != nil {
		return err
	}
	var thermal output
	if j.info.APILevel >= android.Android10 {
		thermal, err = p.run(ctx, dumpThermal)
	}
	for _, condition := range []struct {
		holds   bool
		warning string
	}{
		{j.info.Virtual, WarnVirtual},
		{j.info.Emulator, WarnEmulator},
		{j.app.Debuggable, WarnDebuggable},
		{parse.ThermalStatus(thermal.stdout) > 0, WarnHeat},
		{parse.Locked(policy.stdout), WarnLocked},
		{woken.status != 0, WarnAsleep},
	} {
		if condition.holds {
			j.warn(condition.warning)
		}
	}
	return err
}
