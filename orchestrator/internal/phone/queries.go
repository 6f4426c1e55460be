package phone

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Packages lists the installed apps by name. No shell command gives labels, so an icon's label is its package.
func (p *Phone) Packages(ctx context.Context) ([]link.Package, error) {
	apps, err := p.readApps(ctx)
	if err != nil {
		return nil, err
	}
	out, err := p.run(ctx, queryIntent, intentOptions(launcherQuery("")))
	if err != nil {
		return nil, err
	}
	icons := map[string][]link.Icon{}
	for _, name := range parse.Activities(out.stdout) {
		icons[name.Package] = append(icons[name.Package], link.Icon{Component: name, Label: name.Package})
	}
	packages := make([]link.Package, len(apps))
	for i, app := range apps {
		packages[i] = app.Package
		packages[i].Icons = icons[app.Name]
	}
	slices.SortFunc(packages, func(a, b link.Package) int { return cmp.Compare(a.Name, b.Name) })
	return packages, nil
}

func (p *Phone) readApps(ctx context.Context) ([]parse.App, error) {
	out, err := p.run(ctx, dumpPackages)
	if err != nil {
		return nil, err
	}
	apps := parse.Apps(out.stdout)
	if len(apps) == 0 || out.status != 0 || strings.Contains(out.text(), dumpTimedOut) {
		return nil, out.failure("dumpsys did not list the packages")
	}
	return apps, nil
}

// dumpTimedOut is how dumpsys says that its output is cut short.
const dumpTimedOut = "DUMP TIMEOUT"

// readApp returns an installed app and its compiler filter.
func (p *Phone) readApp(ctx context.Context, pkg string) (app parse.App, filter string, err error) {
	if err := checkPackage(pkg); err != nil {
		return app, "", err
	}
	out, err := p.run(ctx, dumpPackage, pkg)
	if err != nil {
		return app, "", err
	}
	for _, app := range parse.Apps(out.stdout) {
		if app.Name == pkg {
			return app, parse.CompilerFilter(out.stdout), nil
		}
	}
	// Old releases print little or nothing for a package that they lack, so only a sign of trouble says otherwise.
	if out.status != 0 || out.stderr != "" || strings.Contains(out.stdout, dumpTimedOut) {
		return app, "", out.failure("cannot look up " + pkg)
	}
	return app, "", link.Errorf(link.KindNotFound, "package %s is not installed: install it with `lab install FILE`", pkg)
}

func isNotFound(err error) bool {
	refusal, ok := errors.AsType[*link.Error](err)
	return ok && refusal.Kind == link.KindNotFound
}

func launcherQuery(pkg string) android.Intent {
	return android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryLauncher}, Package: pkg}
}

// Processes lists the device's processes. Private is unknown, and so is Threads on Android 7.
func (p *Phone) Processes(ctx context.Context) ([]link.Process, error) {
	info, err := p.knownInfo(ctx)
	if err != nil {
		return nil, err
	}
	command := listProcesses
	if info.APILevel < android8 {
		command = listProcesses7
	}
	out, err := p.run(ctx, command)
	if err != nil {
		return nil, err
	}
	processes, err := parse.Processes(out.text())
	return processes, asRefusal(err)
}

// Tasks lists the back stacks, the front one first.
func (p *Phone) Tasks(ctx context.Context) ([]android.Task, error) {
	out, err := p.run(ctx, dumpActivities)
	if err != nil {
		return nil, err
	}
	tasks, err := parse.Tasks(out.text())
	if err != nil {
		return nil, asRefusal(err)
	}
	processes, err := p.Processes(ctx)
	pids := map[string]int{}
	for _, process := range processes {
		pids[process.Name] = process.PID
	}
	for _, task := range tasks {
		for i, activity := range task.Activities {
			if activity.State != "DESTROYED" {
				task.Activities[i].PID = pids[activity.Process]
			}
		}
	}
	return tasks, err
}

// asRefusal marks a parser's error as the device's fault, and not the connection's.
func asRefusal(err error) error {
	if err == nil {
		return nil
	}
	return link.Errorf(link.KindFailed, "%v", err)
}
