//go:build linux

// Package monkey is Android's monkey: it sends apps a seeded stream of random events, and stops at a crash or an ANR.
package monkey

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// Android's exit statuses, -4 and -5.
const (
	statusNoActivities shellcmd.Exit = 252
	statusBadWeights   shellcmd.Exit = 251
)

// monkey is one run of the command.
type monkey struct {
	*options
	c      *shellcmd.Call
	source source
	inbox  inbox
	// injected counts the events that were sent, and dropped those of them that nothing handled.
	injected int
	dropped  [classCount]int
	// aborted is set by an error that the options do not ignore.
	aborted bool
}

// Run runs the command.
func Run(c *shellcmd.Call, client *remote.Client) error {
	if len(c.Args) == 0 || c.Args[0] == "-h" {
		return c.Fail(shellcmd.Failed, "usage: monkey %s", Usage)
	}
	parsed, err := parseOptions(c.Args)
	if err != nil {
		return c.Fail(shellcmd.Failed, "** Error: %v\nusage: monkey %s", err, Usage)
	}
	m := &monkey{options: parsed, c: c}
	m.printOptions()
	if err := m.prepareSource(); err != nil {
		return err
	}
	if err := m.watchApps(client.Binder); err != nil {
		return err
	}
	return m.run()
}

// say prints a line if -v was given at least level times.
func (m *monkey) say(level int, format string, args ...any) {
	if m.verbosity >= level {
		m.c.Printf(format+"\n", args...)
	}
}

func (m *monkey) printOptions() {
	m.say(1, ":Monkey: seed=%d count=%d", m.seed, m.count)
	for _, pkg := range m.within.Only {
		m.say(1, ":AllowPackage: %s", pkg)
	}
	for _, pkg := range m.within.Except {
		m.say(1, ":DisallowPackage: %s", pkg)
	}
	for _, category := range m.categories {
		m.say(1, ":IncludeCategory: %s", category)
	}
}

func (m *monkey) prepareSource() error {
	activities, err := m.mainActivities()
	if err != nil {
		return err
	}
	if len(activities) == 0 {
		m.say(0, "** No activities found to run, monkey aborted.")
		return statusNoActivities
	}
	if m.count == 1 && len(m.within.Only) > 0 {
		activities = activities[:1] // Tools start an app this way, and expect the same activity each time.
	}
	m.say(2, "// Seeded: %d", m.seed)
	percentages, err := shares(m.percentages)
	if err != nil {
		return m.c.Fail(statusBadWeights, "** %v", err)
	}
	m.say(1, "// Event percentages:")
	for class, percentage := range percentages {
		m.say(1, "//   %d: %.1f%%", class, percentage)
	}
	display, err := shellcmd.InvokeNoArgs(m.c, ipc.GetDisplay)
	m.source = source{random: rand.New(rand.NewPCG(uint64(m.seed), 0)), percentages: percentages, activities: activities, display: display}
	if err == nil && percentages[classPermission] > 0 {
		m.source.grants, err = m.runtimePermissions(activities)
	}
	return err
}

// runtimePermissions lists the runtime permissions that the activities' packages ask for, and whether each is held.
func (m *monkey) runtimePermissions(activities []android.ComponentName) (grants []ipc.Grant, _ error) {
	for _, activity := range activities {
		info, err := shellcmd.Invoke(m.c, ipc.GetPackage, activity.Package)
		if err != nil {
			return nil, err
		}
		if info == nil {
			continue // uninstalled since the query
		}
		for _, permission := range info.Runtime {
			grant := ipc.Grant{Package: activity.Package, Permission: permission, Granted: slices.Contains(info.Granted, permission)}
			if (m.systemPermissions || !info.System) && !slices.Contains(grants, grant) {
				grants = append(grants, grant)
			}
		}
	}
	return grants, nil
}

func (m *monkey) query(category string) ([]ipc.Match, error) {
	intent := android.Intent{Action: android.ActionMain}
	if category != "" {
		intent.Categories = []string{category}
	}
	return shellcmd.Invoke(m.c, ipc.QueryIntent, ipc.Query{Intent: intent})
}

// mainActivities lists the activities that monkey may start, in an order that does not depend on the order of installs.
func (m *monkey) mainActivities() (activities []android.ComponentName, _ error) {
	for _, category := range m.categories {
		matches, err := m.query(category)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(matches, func(a, b ipc.Match) int { return cmp.Compare(a.Name.Package, b.Name.Package) })
		m.say(2, "// Selecting main activities from category %s", category)
		for _, match := range matches {
			if !m.within.Allows(match.Name.Package) {
				m.say(3, "//   - NOT USING main activity %s (from package %s)", match.Name.Class, match.Name.Package)
			} else if !slices.Contains(activities, match.Name) {
				m.say(2, "//   + Using main activity %s (from package %s)", match.Name.Class, match.Name.Package)
				activities = append(activities, match.Name)
			}
		}
	}
	return activities, nil
}

// watchApps has the activity manager report apps' problems, and keep apps from starting other packages.
func (m *monkey) watchApps(process *binder.Process) error {
	homes, err := m.query(android.CategoryHome)
	if err != nil {
		return err
	}
	// Back and Home lead to the launcher, so the launcher is always allowed.
	for _, home := range homes {
		m.within.Except = slices.DeleteFunc(m.within.Except, func(pkg string) bool { return pkg == home.Name.Package })
		if len(m.within.Only) > 0 {
			m.within.Only = append(m.within.Only, home.Name.Package)
		}
	}
	controller := ipc.ActivityController{Object: m.inbox.newStub(process)}
	// With a count of 1, Android's monkey has ended before the app runs, so the app may open any package.
	if m.count > 1 {
		controller.Within = m.within
	}
	return shellcmd.InvokeNoResult(m.c, ipc.AddActivityController, controller)
}
