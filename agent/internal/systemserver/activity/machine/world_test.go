//go:build linux

package machine

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

// reporter is what a test and a property have in common.
type reporter interface {
	Helper()
	Fatalf(format string, args ...any)
}

// world is a device around the state machines: a clock that moves when it is told
// to, a zygote, and apps that do their work one piece at a time.
type world struct {
	*Machine
	t        reporter
	packages catalog
	binder   *binder.Process
	screen   *fakeScreen

	now     time.Duration
	apps    []*fakeApp
	lastPID int
	// spawnError, if set, fails the zygote's next start.
	spawnError error
	// onCallback runs inside each of an app's callbacks.
	onCallback func(a *fakeApp, in *instance, name string)

	log       []string
	callbacks []string
	events    []android.Event
}

func newWorld(t reporter, packages catalog) *world {
	w := &world{t: t, packages: packages, binder: binder.Open("unused", 1), now: time.Second, lastPID: 100}
	w.Machine = New(procs.New(procs.Env{
		Now: func() time.Duration { return w.now }, Log: w, TaskLog: w, Packages: packages, Zygote: fakeZygote{w}, Link: w.link,
		Observe:   func(e android.Event) { w.events = append(w.events, e) },
		MaxCached: procs.DefaultMaxCached, MemoryUse: w.memoryUse, APILevel: android.Android9, ResidentKiB: func(int) int { return 4096 },
	}))
	w.screen = &fakeScreen{tokens: map[ipc.Token]binder.Caller{}}
	w.SetScreenServices(w.screen, w.screen)
	w.do(func() {
		w.procs.SetConfiguration(android.Configuration{Width: 1080, Height: 1920, Density: 420})
		w.Boot(func() {})
	})
	w.clearRecords()
	return w
}

// ownWorld has the apps of the project's own task cases.
func ownWorld(t *testing.T) *world { return newWorld(t, newCatalog(t, taskcases.Own(t))) }

func (w *world) Print(_ android.LogPriority, message string) { w.log = append(w.log, message) }

func (w *world) Event(tag string, values ...string) {
	w.log = append(w.log, tag+": ["+strings.Join(values, ",")+"]")
}

func (w *world) clearRecords() { w.log, w.callbacks, w.events = nil, nil, nil }

// event runs one event and then a Step, as package activity does.
func (w *world) event(happen func()) {
	w.now += time.Microsecond
	happen()
	w.Step()
}

// do runs an event, and then all the work that apps can do without time passing.
func (w *world) do(happen func()) {
	w.event(happen)
	for range 100000 {
		busy := w.busy()
		if len(busy) == 0 {
			return
		}
		busy[0].work()
	}
	w.t.Fatalf("the apps never came to rest")
}

func (w *world) busy() []*fakeApp {
	return slices.DeleteFunc(slices.Clone(w.apps), func(a *fakeApp) bool { return !a.hasWork() })
}

// wait lets time pass, with apps doing their work after each timer.
func (w *world) wait(d time.Duration) {
	end := w.now + d
	for at, ok := w.procs.NextDeadline(); ok && at <= end; at, ok = w.procs.NextDeadline() {
		w.now = max(w.now, at)
		w.do(func() { w.procs.FireTimer() })
	}
	w.now = max(w.now, end)
}

func (w *world) memoryUse() map[int]int64 {
	use := map[int]int64{}
	for _, a := range w.apps {
		use[a.PID] = a.memory
	}
	return use
}

// app returns the live process with a name, or nil.
func (w *world) app(name string) *fakeApp {
	for _, a := range w.apps {
		if a.name == name && !a.killed {
			return a
		}
	}
	return nil
}

func (w *world) link(thread binder.Binder, died func()) (func(), error) {
	a := w.apps[slices.IndexFunc(w.apps, func(a *fakeApp) bool { return a.thread == thread })]
	a.died = died
	return func() { a.died = nil }, nil
}

type fakeZygote struct{ *world }

func (z fakeZygote) Start(spec system.ProcessSpec, started func(int, error), exited func()) {
	z.lastPID++
	a := newFakeApp(z.world, spec, exited)
	z.apps = append(z.apps, a)
	err := z.spawnError
	z.spawnError = nil
	a.zygoteAnswer = func() {
		z.event(func() { started(a.PID, err) })
		if err != nil {
			a.disconnect()
		}
	}
}

func (z fakeZygote) Kill(pid int) {
	for _, a := range z.apps {
		a.killed = a.killed || a.PID == pid
	}
}

func (z fakeZygote) SetOOMScores(scores []ipc.OOMScore) {
	for _, score := range scores {
		for _, a := range z.apps {
			if a.PID == score.PID {
				a.score = score.Adj
			}
		}
	}
}

func (fakeZygote) Refill(done func()) {
	if done != nil {
		done()
	}
}

// catalog is a package manager that knows explicit intents and home.
type catalog struct {
	system.Packages
	apps      map[string]*ipc.LoadedApp
	manifests map[string]*android.Package
}

func newCatalog(t *testing.T, suite taskcases.Suite) catalog {
	t.Helper()
	launcher, err := os.ReadFile("../../../../apps/launcher/AndroidManifest.xml")
	if err != nil {
		t.Fatal(err)
	}
	c := catalog{apps: map[string]*ipc.LoadedApp{}, manifests: map[string]*android.Package{}}
	c.add(t, launcher)
	for _, name := range slices.Sorted(maps.Keys(suite.Manifests)) {
		c.add(t, suite.Manifests[name])
	}
	return c
}

func (c catalog) add(t *testing.T, source []byte) {
	t.Helper()
	parsed, err := manifest.Parse(bytes.NewReader(source), int64(len(source)), manifest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	pkg := &parsed.Package
	c.manifests[pkg.Name] = pkg
	c.apps[pkg.Name] = &ipc.LoadedApp{InstalledApp: android.InstalledApp{
		Package: pkg.Name, UID: android.FirstAppUID + len(c.apps), TargetSDK: pkg.TargetSDK, Application: pkg.Application,
	}}
}

// addApps adds n packages with one activity each, and returns those.
func (c catalog) addApps(t *testing.T, n int) (activities []android.ComponentName) {
	for i := range n {
		pkg := fmt.Sprintf("org.lab.app%d", i)
		c.add(t, fmt.Appendf(nil, `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package=%q>
			<application><activity android:name=".Main"/></application></manifest>`, pkg))
		activities = append(activities, android.ComponentName{Package: pkg, Class: pkg + ".Main"})
	}
	return activities
}

func (c catalog) App(pkg string) *ipc.LoadedApp { return c.apps[pkg] }

func (c catalog) ResolveActivity(intent android.Intent) *android.Activity {
	if intent.HasCategory(android.CategoryHome) && intent.Component.IsZero() {
		return &c.manifests[android.LauncherPackage].Activities[0]
	}
	if pkg := c.manifests[intent.Component.Package]; pkg != nil {
		for i := range pkg.Activities {
			if a := &pkg.Activities[i]; a.Name == intent.Component && a.Enabled {
				return a
			}
		}
	}
	return nil
}

func (c catalog) HasPermission(uid int, permission string) bool {
	for name, app := range c.apps {
		if app.UID == uid {
			return slices.Contains(c.manifests[name].UsesPermissions, permission)
		}
	}
	return false
}

func (catalog) ProvidersIn(string, int) []android.Provider { return nil }
func (catalog) SetStopped(string, bool)                    {}
