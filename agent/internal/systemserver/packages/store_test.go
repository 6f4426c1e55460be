//go:build linux

package packages

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func TestEverythingSurvivesAReboot(t *testing.T) {
	content := uses(camera) + `<application><activity android:name=".Main"/></application>`
	d := newDevice(t, parseApp("org.system", "", content))
	profile := &android.Profile{Behaviours: []android.Behaviour{{Callback: "onCreate", Probability: 1, CPU: time.Millisecond}}}
	d.installRequest(ipc.Install{
		Package: parseApp("org.a", "", content), Profile: profile, Digest: "abc", Files: []ipc.StagedFile{d.stage("", ""), d.stage("de", "")},
	})
	for _, pkg := range d.installed() {
		d.setGranted(pkg, camera, true)
		call(d, ipc.SetEnabled, ipc.Enablement{Component: explicit(pkg + "/.Main").Component})
	}
	before := []*ipc.PackageInfo{d.info("org.system"), d.info("org.a")}
	clear(d.dataOwners)
	d.reboot()
	d.equal("packages", []*ipc.PackageInfo{d.info("org.system"), d.info("org.a")}, before)
	d.equal("profile", d.pm.App("org.a").Profile, profile)
	d.equal("data directories", d.dataOwners, map[string]int{"org.system": 10000, "org.a": 10001})
}

func TestAStartIsStoredSoonAndAForceStopIsNot(t *testing.T) {
	d := newDevice(t)
	d.install(simpleApp("org.a", 1))
	d.pm.SetStopped("org.missing", false)
	d.pm.SetStopped("org.a", false)
	for deadline := time.Now().Add(time.Minute); strings.Contains(d.read(recordDir+"/org.a.json"), `"stopped":true`); {
		if time.Now().After(deadline) {
			t.Fatal("the start was never stored")
		}
		time.Sleep(saveStartDelay / 5)
	}
	d.pm.SetStopped("org.a", true)
	d.reboot()
	d.equal("stopped", d.info("org.a").Stopped, false)

	// Any other change stores the force-stop with it.
	d.pm.SetStopped("org.a", true)
	call(d, ipc.SetEnabled, ipc.Enablement{Component: explicit("org.a/.Main").Component})
	d.reboot()
	d.equal("stopped", d.info("org.a").Stopped, true)
}

func TestADamagedRecordLosesOnlyItsPackage(t *testing.T) {
	for name, damage := range map[string]func(string) string{
		"empty":           func(string) string { return "" },
		"cut off":         func(s string) string { return s[:len(s)/2] },
		"another package": func(s string) string { return strings.ReplaceAll(s, "org.a", "org.b") },
		"a system uid":    func(s string) string { return strings.Replace(s, `"uid":10000`, `"uid":1000`, 1) },
		"a bad manifest":  func(s string) string { return strings.ReplaceAll(s, `"process":"org.a"`, `"process":"zygote"`) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t)
			d.install(simpleApp("org.a", 1), simpleApp("org.b", 1))
			d.write(recordDir+"/org.a.json", damage(d.read(recordDir+"/org.a.json")))
			d.reboot()
			d.equal("packages", d.installed(), []string{"org.b"})
			d.installRequest(ipc.Install{Package: simpleApp("org.a", 1)})
			d.wantCalls("destroy org.a", "ADDED org.a")
		})
	}
}

func TestARecordOfANewerFormatStopsTheBoot(t *testing.T) {
	d := newDevice(t)
	d.write(recordDir+"/org.a.json", `{"version":2,"state":{}}`)
	if err := d.boot(); err == nil || !strings.Contains(err.Error(), "boot a newer image") {
		t.Errorf("got %v", err)
	}
}

func TestBootDeletesWhatAnInterruptedInstallLeft(t *testing.T) {
	d := newDevice(t)
	d.install(simpleApp("org.a", 1))
	d.write("/data/app/org.a-2/base.apk", "")
	d.write("/data/app/org.b-1/base.apk", "")
	d.write(recordDir+"/org.b.json.tmp", "{")
	d.reboot()
	d.equal("code directories", d.ls("/data/app"), []string{"org.a-1", "staging"})
	d.equal("packages", d.installed(), []string{"org.a"})
}

func TestSystemAppsFollowTheImage(t *testing.T) {
	d := newDevice(t, simpleApp("org.dropped", 1), simpleApp("org.updated", 1))
	d.equal("a new system app is stopped", d.info("org.updated").Stopped, false)
	d.install(simpleApp("org.promoted", 1))

	d.must(os.RemoveAll(d.path("/system/app/org.dropped")))
	for _, pkg := range []string{"org.added", "org.updated", "org.promoted"} {
		d.addToImage(simpleApp(pkg, 2))
	}
	d.reboot()
	d.equal("packages", d.installed(), []string{"org.updated", "org.promoted", "org.added"})
	for pkg, uid := range map[string]int{"org.updated": 10001, "org.promoted": 10002, "org.added": 10003} {
		info := d.info(pkg)
		d.equal(pkg, []any{info.UID, info.VersionCode, info.System, info.CodePath}, []any{uid, int64(2), true, "/system/app/" + pkg})
	}
	d.equal("code directories", d.ls("/data/app"), []string{"staging"})

	// An app that has left the image can be installed, and gets its old uid.
	d.install(simpleApp("org.dropped", 1))
	info := d.info("org.dropped")
	d.equal("org.dropped", []any{info.UID, info.System}, []any{10000, false})
}

func TestABadSystemAppStopsTheBoot(t *testing.T) {
	for content, message := range map[string]string{
		"{":                "unexpected end",
		`{"name":"org.a"}`: "process name",
		`{"name":"org.b","application":{"process":"org.b"}}`: "that of org.b",
	} {
		d := newDevice(t)
		d.write("/system/app/org.a/package.json", content)
		if err := d.boot(); err == nil || !strings.Contains(err.Error(), "system app org.a: ") || !strings.Contains(err.Error(), message) {
			t.Errorf("%s: got %v, want %q", content, err, message)
		}
	}
}
