//go:build linux

package e2e

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

const fleetFile = `version: 1
fleets:
  - name: phones
    count: 2
    labels: {team: café}
    properties: {ro.product.model: 電話 Pro, ro.Vendor.MixedCase: "Yes"}
    pool: 2
    timeouts: {pause: 2s}
    apps:
      - {file: приложение/AndroidManifest.xml, profile: приложение/heavy.yaml}
  - {name: spare, count: 1}
`

// encodings are the ways in which people's editors save text.
var encodings = map[string]func(string) string{
	"BOM":  func(text string) string { return "\ufeff" + text },
	"CRLF": func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
	"UTF-16": func(text string) string {
		encoded, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+strings.ReplaceAll(text, "\n", "\r\n"))))
		return string(encoded)
	},
}

func TestFleetFiles(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	save := func(encode func(string) string, fleets string) string {
		w.Write(t, "приложение/AndroidManifest.xml", encode(harness.ManifestOf("org.example.notes")))
		w.Write(t, "приложение/heavy.yaml", encode("version: 1 # très lourd\nbehaviours:\n  - {callback: onCreate, cpu: 1ms}\n"))
		return w.Write(t, "lab.yaml", encode(fleets))
	}
	file := save(strings.Clone, fleetFile)
	w.Lab(t, "up", "-f", file, "--dry-run").Want(t, 0, "fleet phones: create", `\+ apps\.\w+\.example\.`, "add phones-1, phones-2")
	w.Lab(t, "ls").Want(t, 1, "no controller")

	r := w.Up(t, "-f", file)
	r.Lab(t, "shell", "phones-2", "--", "getprop ro.product.model; getprop ro.Vendor.MixedCase; pm list packages -3").Want(t, 0, `\A電話 Pro\nYes\npackage:org.example.notes\n\z`)
	r.Lab(t, "ls", "-l", "team=café").Want(t, 0, `\ANAME.*\nphones-1 .*\nphones-2 .*\n\z`)
	before := r.Devices(t)
	for name, encode := range encodings {
		t.Run(name, func(t *testing.T) {
			r.Lab(t, "up", "-f", save(encode, fleetFile)).Want(t, 0, "fleet phones: no change", "fleet spare: no change")
		})
	}

	r.Lab(t, "lease", "take", "-d", "phones-2").OK(t)
	smaller := save(strings.Clone, strings.Replace(fleetFile, "count: 2", "count: 1", 1))
	r.Lab(t, "up", "-f", smaller, "--dry-run").Want(t, 0, "~ count: 2 -> 1", "remove phones-1$")
	r.Lab(t, "up", "-f", w.Write(t, "bad.yaml", strings.Replace(fleetFile, "pause: 2s", "paws: 2s", 1))).Want(t, 2, `line 8: .*did you mean "pause"`)
	if now := r.Devices(t); len(now) != 3 || now[0].PID != before[0].PID {
		t.Errorf("the devices were %+v and are %+v", before, now)
	}
	r.Lab(t, "up", "-f", smaller).OK(t)
	r.Lab(t, "down", "spare").OK(t)
	if now := r.Devices(t); len(now) != 1 || now[0].Name != "phones-2" || now[0].PID != before[1].PID {
		t.Errorf("the devices were %+v and are %+v", before, now)
	}
}

func TestTwoLabsShareAnEngine(t *testing.T) {
	t.Parallel()
	first, second := harness.Up(t, "docker", "-n", "2"), harness.Up(t, "docker", "-n", "2")
	kept, removed := second.Devices(t), first.Devices(t)
	// A container of the same image, which is nobody's device.
	image := strings.TrimSpace(first.Exec(t, "docker", "inspect", "--format", "{{.Image}}", kept[0].ContainerID).OK(t))
	bystander := strings.TrimSpace(first.Exec(t, "docker", "create", image).OK(t))
	defer first.Exec(t, "docker", "rm", bystander)

	first.KillController(t)
	first.Lab(t, "down").OK(t)
	all := first.Exec(t, "docker", "ps", "--all", "--quiet", "--no-trunc")
	all.Want(t, 0, kept[0].ContainerID, kept[1].ContainerID, bystander)
	if strings.Contains(all.Stdout, removed[0].ContainerID) || strings.Contains(all.Stdout, removed[1].ContainerID) {
		t.Errorf("a dead controller's devices are left: %s", all)
	}

	launch := harness.Decode[api.Launch](t, second.Lab(t, "launch", harness.Sample, "-d", "dev-1", "-o", "json"))
	parent := map[string]string{}
	pid := map[string]string{}
	for line := range strings.Lines(second.Exec(t, "docker", "top", kept[0].ContainerID, "-eo", "pid,ppid,uid,args").OK(t)) {
		fields := strings.Fields(line)
		name := filepath.Base(fields[3]) + " " + fields[2]
		pid[name], parent[name] = fields[0], fields[1]
	}
	for child, want := range map[string]string{
		"zygote 0": "init 0", "system_server 1000": "zygote 0", "org.lab.launcher 10000": "zygote 0", fmt.Sprint(harness.Sample, " ", launch.UID): "zygote 0",
	} {
		if parent[child] == "" || parent[child] != pid[want] {
			t.Errorf("%s is not a child of %s: pids %v, parents %v", child, want, pid, parent)
		}
	}
}

func TestEverySharedAppInstallsAndLaunches(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob(filepath.Join(testenv.SharedData(t, "apks"), "*.apk"))
	manifests, _ := filepath.Glob(filepath.Join(testenv.SharedData(t, "manifests"), "*.xml"))
	r := harness.Up(t, "local", "-n", "1")
	launched := 0
	for i, file := range append(files, manifests...) {
		about, err := os.ReadFile(strings.Replace(file, ".apk", ".xmltree.txt", 1))
		harness.Check(t, err)
		if !strings.Contains(string(about), "android.intent.category.LAUNCHER") {
			continue
		}
		pkg := harness.Decode[api.Installation](t, r.Lab(t, "install", file, "--package", fmt.Sprint("org.example.app", i), "-o", "json")).App.Package
		if launch := harness.Decode[api.Launch](t, r.Lab(t, "launch", pkg, "-d", "dev-1", "-o", "json")); launch.State != api.Cold || launch.UID < 10002 {
			t.Errorf("%s: %+v", file, launch)
		}
		r.Lab(t, "uninstall", pkg).OK(t)
		launched++
	}
	t.Log(launched, "apps launched")
	if launched == 0 {
		t.Error("no app has a launcher activity")
	}
}
