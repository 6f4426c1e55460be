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
	w := newWorld(t, "local")
	save := func(encode func(string) string, fleets string) string {
		w.write(t, "приложение/AndroidManifest.xml", encode(manifestOf("org.example.notes")))
		w.write(t, "приложение/heavy.yaml", encode("version: 1 # très lourd\nbehaviours:\n  - {callback: onCreate, cpu: 1ms}\n"))
		return w.write(t, "lab.yaml", encode(fleets))
	}
	file := save(strings.Clone, fleetFile)
	w.lab(t, "up", "-f", file, "--dry-run").want(t, 0, "fleet phones: create", `\+ apps\.\w+\.example\.`, "add phones-1, phones-2")
	w.lab(t, "ls").want(t, 1, "no controller")

	r := w.up(t, "-f", file)
	r.lab(t, "shell", "phones-2", "--", "getprop ro.product.model; getprop ro.Vendor.MixedCase; pm list packages -3").want(t, 0, `\A電話 Pro\nYes\npackage:org.example.notes\n\z`)
	r.lab(t, "ls", "-l", "team=café").want(t, 0, `\ANAME.*\nphones-1 .*\nphones-2 .*\n\z`)
	before := r.devices(t)
	for name, encode := range encodings {
		t.Run(name, func(t *testing.T) {
			r.lab(t, "up", "-f", save(encode, fleetFile)).want(t, 0, "fleet phones: no change", "fleet spare: no change")
		})
	}

	r.lab(t, "lease", "take", "-d", "phones-2").ok(t)
	smaller := save(strings.Clone, strings.Replace(fleetFile, "count: 2", "count: 1", 1))
	r.lab(t, "up", "-f", smaller, "--dry-run").want(t, 0, "~ count: 2 -> 1", "remove phones-1$")
	r.lab(t, "up", "-f", w.write(t, "bad.yaml", strings.Replace(fleetFile, "pause: 2s", "paws: 2s", 1))).want(t, 2, `line 8: .*did you mean "pause"`)
	if now := r.devices(t); len(now) != 3 || now[0].PID != before[0].PID {
		t.Errorf("the devices were %+v and are %+v", before, now)
	}
	r.lab(t, "up", "-f", smaller).ok(t)
	r.lab(t, "down", "spare").ok(t)
	if now := r.devices(t); len(now) != 1 || now[0].Name != "phones-2" || now[0].PID != before[1].PID {
		t.Errorf("the devices were %+v and are %+v", before, now)
	}
}

func TestTwoLabsShareAnEngine(t *testing.T) {
	t.Parallel()
	first, second := up(t, "docker", "-n", "2"), up(t, "docker", "-n", "2")
	kept, removed := second.devices(t), first.devices(t)
	// A container of the same image, which is nobody's device.
	image := strings.TrimSpace(first.exec(t, "docker", "inspect", "--format", "{{.Image}}", kept[0].ContainerID).ok(t))
	bystander := strings.TrimSpace(first.exec(t, "docker", "create", image).ok(t))
	defer first.exec(t, "docker", "rm", bystander)

	first.killController(t)
	first.lab(t, "down").ok(t)
	all := first.exec(t, "docker", "ps", "--all", "--quiet", "--no-trunc")
	all.want(t, 0, kept[0].ContainerID, kept[1].ContainerID, bystander)
	if strings.Contains(all.stdout, removed[0].ContainerID) || strings.Contains(all.stdout, removed[1].ContainerID) {
		t.Errorf("a dead controller's devices are left: %s", all)
	}

	launch := decode[api.Launch](t, second.lab(t, "launch", sample, "-d", "dev-1", "-o", "json"))
	parent := map[string]string{}
	pid := map[string]string{}
	for line := range strings.Lines(second.exec(t, "docker", "top", kept[0].ContainerID, "-eo", "pid,ppid,uid,args").ok(t)) {
		fields := strings.Fields(line)
		name := filepath.Base(fields[3]) + " " + fields[2]
		pid[name], parent[name] = fields[0], fields[1]
	}
	for child, want := range map[string]string{
		"zygote 0": "init 0", "system_server 1000": "zygote 0", "org.lab.launcher 10000": "zygote 0", fmt.Sprint(sample, " ", launch.UID): "zygote 0",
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
	r := up(t, "local", "-n", "1")
	launched := 0
	for i, file := range append(files, manifests...) {
		about, err := os.ReadFile(strings.Replace(file, ".apk", ".xmltree.txt", 1))
		check(t, err)
		if !strings.Contains(string(about), "android.intent.category.LAUNCHER") {
			continue
		}
		pkg := decode[api.Installation](t, r.lab(t, "install", file, "--package", fmt.Sprint("org.example.app", i), "-o", "json")).App.Package
		if launch := decode[api.Launch](t, r.lab(t, "launch", pkg, "-d", "dev-1", "-o", "json")); launch.State != api.Cold || launch.UID < 10002 {
			t.Errorf("%s: %+v", file, launch)
		}
		r.lab(t, "uninstall", pkg).ok(t)
		launched++
	}
	t.Log(launched, "apps launched")
	if launched == 0 {
		t.Error("no app has a launcher activity")
	}
}
