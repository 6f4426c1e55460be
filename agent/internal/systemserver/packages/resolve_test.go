//go:build linux

package packages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const (
	actionGo  = "org.GO"
	byDefault = `<category android:name="android.intent.category.DEFAULT"/>`
)

func goFilter(priority int, content string) string {
	return fmt.Sprintf(`<intent-filter android:priority="%d"><action android:name="%s"/>%s</intent-filter>`, priority, actionGo, content)
}

// appWith returns an app whose one component, .C, is of the given kind and has the given filters.
func appWith(name, kind, filters string) android.Package {
	return parseApp(name, "", fmt.Sprintf(`<application><%s android:name=".C">%s</%[1]s></application>`, kind, filters))
}

func packagesOf(matches []ipc.Match) (names []string) {
	for _, match := range matches {
		names = append(names, match.Name.Package)
	}
	return names
}

func TestActivitiesAreRankedAsOnAndroid(t *testing.T) {
	const scheme, host = `<data android:scheme="https"/>`, `<data android:scheme="https" android:host="example.org"/>`
	d := newDevice(t, appWith("org.z.priority", "activity", goFilter(1, scheme)), appWith("org.z.system", "activity", goFilter(0, byDefault+scheme)))
	d.install(
		appWith("org.low", "activity", goFilter(-1, byDefault+host)),
		appWith("org.b", "activity", goFilter(100, byDefault+scheme)), // An installed app's priority is capped at 0.
		appWith("org.a", "activity", goFilter(0, byDefault+scheme)),
		appWith("org.nodefault", "activity", goFilter(0, host)),
		appWith("org.host", "activity", goFilter(0, byDefault+scheme)+goFilter(0, byDefault+host)),
		appWith("org.nomatch", "activity", goFilter(0, byDefault)),
		appWith("org.receiver", "receiver", goFilter(0, byDefault+host)),
	)
	intent := android.Intent{Action: actionGo, Data: "https://example.org/"}
	d.equal("all matches", packagesOf(call(d, ipc.QueryIntent, ipc.Query{Intent: intent})),
		[]string{"org.z.priority", "org.host", "org.z.system", "org.a", "org.b", "org.nodefault", "org.low"})
	d.equal("default matches", packagesOf(call(d, ipc.QueryIntent, ipc.Query{Intent: intent, DefaultOnly: true})),
		[]string{"org.host", "org.z.system", "org.a", "org.b", "org.low"})
	d.equal("the activity to start", d.pm.ResolveActivity(intent).Name.Package, "org.host")
	intent.Package = "org.low"
	d.equal("the activity within one package", d.pm.ResolveActivity(intent).Name.Package, "org.low")
}

func TestExplicitIntentsIgnoreFiltersButNotKinds(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", `<application><activity android:name=".Main"/><service android:name=".Work"/>
		<activity-alias android:name=".Icon" android:targetActivity=".Main"/></application>`))
	d.equal("an alias's target", d.pm.ResolveActivity(explicit("org.a/.Icon")).Target, "org.a.Main")
	d.equal("the service", d.pm.ResolveService(explicit("org.a/.Work")).Name.Class, "org.a.Work")
	for _, component := range []string{"org.a/.Work", "org.a/.Missing", "org.missing/.Main"} {
		if found := d.pm.ResolveActivity(explicit(component)); found != nil {
			t.Errorf("%s resolved to the activity %s", component, found.Name)
		}
	}
	if d.pm.ResolveService(explicit("org.a/.Main")) != nil || d.pm.ResolveActivity(android.Intent{}) != nil {
		t.Error("an activity resolved as a service, or an empty intent resolved")
	}
	for _, kind := range []ipc.ComponentKind{-1, ipc.KindReceiver + 1} {
		d.equal("matches of an unknown kind", len(call(d, ipc.QueryIntent, ipc.Query{Kind: kind, Intent: explicit("org.a/.Main")})), 0)
	}
}

func TestBroadcastsSkipStoppedApps(t *testing.T) {
	d := newDevice(t, appWith("org.system", "receiver", goFilter(0, "")))
	d.install(appWith("org.a", "receiver", goFilter(5, "")))
	intent := android.Intent{Action: actionGo}
	d.pm.SetStopped("org.system", true)
	d.equal("after the install", packagesOf(d.pm.QueryReceivers(intent)), []string{"org.system"})
	d.equal("by name", packagesOf(d.pm.QueryReceivers(explicit("org.a/.C"))), []string{"org.a"})
	d.equal("with the flag", packagesOf(d.pm.QueryReceivers(android.Intent{Action: actionGo, Flags: android.FlagIncludeStoppedPackages})),
		[]string{"org.a", "org.system"})
	d.pm.SetStopped("org.a", false)
	d.equal("after a start", packagesOf(d.pm.QueryReceivers(intent)), []string{"org.a", "org.system"})
}

func TestProviders(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", `<application>
		<provider android:name=".Late" android:authorities="late;second"/>
		<provider android:name=".Early" android:authorities="early" android:initOrder="9"/>
		<provider android:name=".Remote" android:authorities="remote" android:process=":remote"/>
		<provider android:name=".Off" android:authorities="off" android:enabled="false"/></application>`))
	d.equal("the second authority", d.pm.ResolveProvider("second").Name.Class, "org.a.Late")
	if d.pm.ResolveProvider("off") != nil || d.pm.ResolveProvider("") != nil {
		t.Error("a disabled provider or an empty authority resolved")
	}
	var classes []string
	for _, provider := range d.pm.ProvidersIn("org.a", 10000) {
		classes = append(classes, provider.Name.Class)
	}
	d.equal("the main process's providers", classes, []string{"org.a.Early", "org.a.Late"})
	d.equal("providers for another uid", len(d.pm.ProvidersIn("org.a", 10001)), 0)
}

func TestEnablingAndDisabling(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", `<application><activity android:name=".On"/><activity android:name=".Off" android:enabled="false"/></application>`))
	on, off, whole := explicit("org.a/.On"), explicit("org.a/.Off"), android.ComponentName{Package: "org.a"}
	d.pm.SetStopped("org.a", false)
	for i, step := range []struct {
		change          ipc.Enablement
		wantOn, wantOff bool
	}{
		{ipc.Enablement{Component: off.Component, Enabled: true}, true, true},
		{ipc.Enablement{Component: on.Component}, false, true},
		{ipc.Enablement{Component: whole}, false, false},
		{ipc.Enablement{Component: whole, Default: true}, false, true},
		{ipc.Enablement{Component: on.Component, Default: true}, true, true},
		{ipc.Enablement{Component: off.Component, Default: true}, true, false},
	} {
		call(d, ipc.SetEnabled, step.change)
		call(d, ipc.SetEnabled, step.change) // Repeating a change does nothing.
		d.wantCalls("stop org.a", "CHANGED org.a")
		d.equal(fmt.Sprint("what resolves after step ", i),
			[]bool{d.pm.ResolveActivity(on) != nil, d.pm.ResolveActivity(off) != nil}, []bool{step.wantOn, step.wantOff})
	}
	d.equal("stopped", d.info("org.a").Stopped, false)

	for component, message := range map[string]string{"org.a/.Missing": "does not exist in org.a", "org.missing/.On": "Unknown package"} {
		_, err := ipc.SetEnabled.Call(t.Context(), d.stub, ipc.Enablement{Component: explicit(component).Component})
		if !binder.IsKind(err, binder.IllegalArgument) || !strings.Contains(err.Error(), message) {
			t.Errorf("disabling %s: got %v, want %q", component, err, message)
		}
	}
}
