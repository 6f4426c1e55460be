//go:build linux

package attach

import (
	"bytes"
	"image/png"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apktest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

const (
	// slow takes 200 ms in its activity's onCreate. The lab brings it to the devices.
	slow = "com.example.slow"
	// owners is on the devices before they are attached.
	owners = "com.example.owners"
)

// scene is a rack, and a lab that has attached the rack's devices.
type scene struct {
	*rack
	lab harness.Running
	// names has the attached devices' names, by release.
	names map[string]string
}

// The steps share one rack and one lab, and each leaves every device attached and ready.
func TestAttachedDevices(t *testing.T) {
	r := newRack(t)
	r.APK(t, "slow", harness.ManifestOf(slow), "version: 1\nbehaviours:\n  - {class: .Main, callback: onCreate, hang: 200ms}\n")
	r.Lab(t, "install", r.APK(t, "owners", harness.ManifestOf(owners), "")).OK(t)

	w := r.withoutRuntime(t)
	w.Lab(t, "attach", "--server", r.server).Want(t, 0, "3 devices ready")
	s := &scene{rack: r, lab: connectTo(t, w), names: map[string]string{}}
	for _, release := range releases {
		d := deviceOf(t, s.lab, r.serials[release])
		s.names[release] = d.Name
		if d.State != api.StateReady || d.Runtime != "adb" || d.Labels["android"] != release || d.Labels["model"] != "Phone <"+release+">" {
			t.Fatalf("Android %s is attached as %+v", release, d)
		}
	}
	w.Lab(t, "install", "slow.apk").OK(t)

	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"each mode comes out as asked", s.modes}, {"splits and the owner's apps", s.apps}, {"what is refused", s.refusals},
		{"logs, shell and screen", s.inspection}, {"a lease", s.lease}, {"unplugging in mid-load", s.unplugging},
		{"restarts", s.restarts}, {"letting go", s.lettingGo}, {"one shot", s.oneShot}, {"beside virtual fleets", s.besideVirtual},
	} {
		t.Run(step.name, func(t *testing.T) {
			step.run(t)
			r.checkSent(t)
		})
	}
}

func (s *scene) modes(t *testing.T) {
	for _, release := range releases {
		for _, mode := range []api.LaunchState{"cold", "warm", "hot"} {
			request := api.LaunchRequest{Target: slow, Mode: mode, LaunchOptions: api.LaunchOptions{SettleTime: new(api.Millis(0))}}
			launch, err := s.lab.Client.Launch(t.Context(), s.names[release], request)
			harness.Check(t, err)
			if launch.Result != api.ResultOK || launch.State != mode || launch.Timing != "measured" {
				t.Errorf("Android %s, %s: %+v", release, mode, launch)
			}
			// Before Android 15, nothing tells where a cold launch's bind_application ends and its create begins.
			create := slices.IndexFunc(launch.Phases, func(p api.Phase) bool { return strings.HasSuffix(p.Name, "create") })
			if mode == "hot" && create >= 0 || mode != "hot" && (create < 0 || launch.Phases[create].Duration < 199 || launch.Total < 200) {
				t.Errorf("Android %s, %s: the 200 ms of onCreate are misplaced in %v ms, %+v", release, mode, launch.Total, launch.Phases)
			}
		}
	}
	if got := s.lab.Metric(t, "lab_launches_total", `fleet="attached"`, `app="`+slow+`"`, `result="ok"`); got != 9 {
		t.Errorf("the metrics count %v launches", got)
	}
}

func (s *scene) apps(t *testing.T) {
	base := apktest.APK{Files: apktest.Files{"assets/large": bytes.Repeat([]byte("whole file "), 1<<16)}}.Build()
	split := s.Write(t, "split.apk", string(apktest.APK{Split: "pay"}.Build()))
	s.lab.Lab(t, "install", s.Write(t, "base.apk", string(base)), split, "-d", s.names["12"]).OK(t)
	paths := s.Lab(t, "shell", "v12-1", "--", "pm path "+apktest.Package).OK(t)
	basePath := regexp.MustCompile(`/\S*base\.apk`).FindString(paths)
	if strings.Count(paths, "package:") != 2 || s.Lab(t, "shell", "v12-1", "--", "cat", basePath).OK(t) != string(base) {
		t.Errorf("the device lacks the split or the whole base: %s", paths)
	}
	s.lab.Lab(t, "uninstall", apktest.Package, "-d", s.names["12"]).OK(t)
	if s.has(t, "12", apktest.Package) {
		t.Error("the lab's app was not uninstalled")
	}

	s.lab.Lab(t, "uninstall", owners, "-d", s.names["9"]).Want(t, 1, "not the lab's to remove")
	s.lab.Lab(t, "install", "owners.apk").OK(t)
	s.lab.Lab(t, "uninstall", owners, "-d", s.names["9"]).Want(t, 1, "not the lab's to remove")
}

func (s *scene) refusals(t *testing.T) {
	name := s.names["16"]
	for _, kind := range []string{"reboot", "kill-container"} {
		s.lab.Lab(t, "fault", kind, "-d", name).Want(t, 1, "never injects")
	}
	s.lab.Lab(t, "install", "slow/AndroidManifest.xml").Want(t, 2, "source manifest")
	s.lab.Lab(t, "install", "slow.apk", "--profile", "slow/assets/lab-profile.yaml").Want(t, 2, "takes no profile")
	s.lab.Lab(t, "up", "--name", "attached", "--android", "14").Want(t, 2, "does not boot or configure")
	s.lab.Lab(t, "up", "-n", "1").Want(t, 1, "cannot boot virtual devices")
	s.lab.Lab(t, "attach", s.serials["9"], "--name", "again", "--server", s.server).Want(t, 1, "attached already")
	s.lab.Lab(t, "attach", "--name", "own", "--server", s.lab.ADBServer).Want(t, 2, "own adb server")
	own := s.lab.With("ADB_SERVER_SOCKET="+s.lab.ADBServer, "ANDROID_SERIAL="+name)
	for _, command := range [][]string{{"reboot"}, {"root"}, {"reverse", "tcp:8080", "tcp:8080"}} {
		own.ADB(t, command...).Want(t, 1, "is an attached device")
	}
}

func (s *scene) inspection(t *testing.T) {
	name := s.names["16"]
	s.lab.Lab(t, "shell", name, "--", "log -t probe 'ключ; $x'; exit 7").Want(t, 7)
	s.lab.Lab(t, "logs", name).Want(t, 0, `probe.*ключ; \$x`)
	s.lab.Lab(t, "tasks", name).Want(t, 0, slow)
	s.checkSent(t, "log -t probe")
	s.lab.Lab(t, "screenshot", name, "--out", "screen.png").OK(t)
	if size, err := png.DecodeConfig(strings.NewReader(s.Read(t, "screen.png"))); err != nil || size.Width != 1080 {
		t.Errorf("the screenshot is %+v: %v", size, err)
	}
}

func (s *scene) lease(t *testing.T) {
	name := s.names["9"]
	lease := harness.Decode[api.Lease](t, s.lab.Lab(t, "lease", "take", "-l", "android=9", "-o", "json"))
	holder := s.lab.With("ADB_SERVER_SOCKET=" + lease.ADBServer)
	holder.ADB(t, "devices").Want(t, 0, `attached\n`+name+`\tdevice\n\n`)
	holder.ADB(t, "push", "slow.apk", "/sdcard/kept").OK(t)
	s.lab.Lab(t, "install", "base.apk", "-d", name).OK(t)
	s.lab.Lab(t, "attach", "--name", "own", "--server", lease.ADBServer).Want(t, 2, "own adb server")
	holder.Background(t, "adb", "shell", "sleep 1234")
	sleeping := func() bool { return s.Lab(t, "shell", "v9-1", "--", "pidof sleep").Status == 0 }
	harness.Eventually(t, "the holder's command runs", sleeping)
	s.checkSent(t, "sync:", "sleep 1234")

	s.lab.Lab(t, "lease", "release", lease.ID).OK(t)
	harness.Eventually(t, "the holder's command is cut", func() bool { return !sleeping() })
	awaitState(t, s.lab, s.serials["9"], api.StateReady)
	if sent := s.sent(t); len(sent) > 0 || !s.has(t, "9", apktest.Package) {
		t.Errorf("the end of the lease did more than cut connections: it sent %q", sent)
	}
	s.Lab(t, "shell", "v9-1", "--", "test -f /sdcard/kept").OK(t)
}

func (s *scene) unplugging(t *testing.T) {
	const each = 8
	load, err := s.lab.Client.StartLoad(t.Context(), api.LoadSpec{
		Mix: []api.LoadTarget{{Target: slow, Mode: "cold"}}, Stages: []api.LoadStage{{Count: 3 * each, Concurrency: 3}},
		LaunchOptions: api.LaunchOptions{SettleTime: new(api.Millis(0))},
	})
	harness.Check(t, err)
	unplugged := false
	for summary, err := range s.lab.Client.WatchLoad(t.Context(), load.ID) {
		harness.Check(t, err)
		if summary.Completed > 0 && !unplugged {
			unplugged = true
			s.adb.ADB(t, "disconnect", s.serials["12"]).OK(t)
		}
	}
	result, err := s.lab.Client.Load(t.Context(), load.ID)
	harness.Check(t, err)
	if len(result.Models) != 3 || result.Offered != 3*each {
		t.Fatalf("the load gave %+v", result)
	}
	for _, model := range result.Models {
		lost := model.Failed + model.Dropped
		if model.Android == "12" && (lost == 0 || model.Completed >= each) || model.Android != "12" && (lost > 0 || model.Completed < each) {
			t.Errorf("Android %s completed %d launches and lost %d: %+v", model.Android, model.Completed, lost, result.Failures)
		}
	}
	awaitState(t, s.lab, s.serials["12"], api.StateUnplugged)
	s.lab.Lab(t, "launch", slow, "-d", s.names["12"]).Want(t, 1, "is unplugged")
	s.adb.ADB(t, "connect", s.serials["12"]).OK(t)
	awaitState(t, s.lab, s.serials["12"], api.StateReady)
}

func (s *scene) restarts(t *testing.T) {
	serial := s.serials["16"]
	s.stopADB()
	awaitState(t, s.lab, serial, api.StateOffline)
	s.startADB(t)
	s.lab.AwaitReady(t)

	s.lab.Lab(t, "launch", owners, "-d", s.names["16"], "--mode", "cold", "--compile", "speed", "--settle", "0s").OK(t)
	s.checkSent(t)
	s.lab.KillController(t)
	s.lab.Lab(t, "attach").Want(t, 0, "no change", "3 devices ready")
	s.lab = connectTo(t, s.lab.World)
	putsBack := func(service string) bool {
		return strings.Contains(service, "package compile") && strings.HasSuffix(service, owners) && !strings.Contains(service, " speed ")
	}
	if sent := s.checkSent(t); !slices.ContainsFunc(sent, putsBack) {
		t.Errorf("the next controller did not put the compile mode back: it sent %q", sent)
	}
	if d := deviceOf(t, s.lab, serial); d.Name != s.names["16"] {
		t.Errorf("%s is now %s", s.names["16"], d.Name)
	}
}

func (s *scene) lettingGo(t *testing.T) {
	// The owner of one device installs a build of their own over the lab's.
	s.Lab(t, "install", "slow.apk", "-d", "v16-1").OK(t)
	s.lab.Lab(t, "down", "attached").OK(t)
	for _, release := range releases {
		if !s.has(t, release, owners) || s.has(t, release, slow) != (release == "16") {
			t.Errorf("Android %s has the owner's app: %v, and the lab's: %v", release, s.has(t, release, owners), s.has(t, release, slow))
		}
	}
}

func (s *scene) oneShot(t *testing.T) {
	w := s.withoutRuntime(t)
	for _, target := range [][]string{{owners}, {"--app", "slow.apk"}} {
		args := []string{"run", "--attach", "--server", s.server, "--mode", "cold", "--count", "3", "--settle", "0s", "-o", "json"}
		result := harness.Decode[api.LoadResult](t, w.Lab(t, append(args, target...)...))
		if result.Completed != 3 || result.Runtime != "adb" || result.Timing != "measured" || result.Devices != 3 {
			t.Errorf("%q gave %+v", target, result)
		}
	}
	if s.has(t, "9", slow) || !s.has(t, "16", slow) || !s.has(t, "9", owners) {
		t.Error("the run did not remove exactly the app that it brought")
	}
	w.Lab(t, "run", "--attach", "--server", s.server).Want(t, 2, "name a TARGET")
}

func (s *scene) besideVirtual(t *testing.T) {
	w := harness.NewWorld(t, "local")
	file := "version: 1\nfleets:\n  - {name: dev, count: 1}\n  - {name: real, attach: {server: '" + s.server + "'}}\n"
	mixed := w.Up(t, "-f", w.Write(t, "lab.yaml", file))
	ports := harness.Decode[[]api.ADBPort](t, mixed.Lab(t, "adb", "connect", "--fleet", "dev", "--server", s.server, "-o", "json"))
	mixed.Lab(t, "attach", ports[0].Address, "--name", "real", "--server", s.server).Want(t, 2, "own devices")
	mixed.Lab(t, "up", "-f", "lab.yaml").Want(t, 0, "fleet real: no change")
	if devices := mixed.Devices(t); len(devices) != 4 || devices[0].Runtime != "local" || devices[3].Runtime != "adb" {
		t.Errorf("the lab has %+v", devices)
	}
	mixed.Lab(t, "fault", "reboot", "--all").Want(t, 1, "never injects")
	mixed.Lab(t, "launch", harness.Sample, "-d", "dev-1").OK(t)
}
