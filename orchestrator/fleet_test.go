package orchestrator_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

func TestLaunches(t *testing.T) {
	lab := controllertest.Start(t, 1)
	c, ctx := lab.Client, t.Context()

	device := must(c.Device(ctx, "dev-1"))(t)
	if device.Runtime != "local" || device.Serial != "dev-1" || !running(device.PID) || device.Boot <= 0 {
		t.Errorf("the device is %+v", device)
	}
	for _, mode := range []api.LaunchState{api.Cold, api.Warm, api.Hot} {
		l := launch(t, c, "dev-1", sample, mode)
		if l.State != mode || l.Total <= 0 || l.UID < 10000 || len(l.Phases) == 0 || len(l.Callbacks) == 0 ||
			(l.ForkSource != "") != (mode == api.Cold) {
			t.Errorf("a %s launch is %+v", mode, l)
		}
		if !slices.ContainsFunc(must(c.Processes(ctx, "dev-1"))(t),
			func(p api.Process) bool { return p.PID == l.PID && p.Name == sample && p.UID == l.UID }) {
			t.Errorf("process %d is not listed", l.PID)
		}
	}
	if top := must(c.Tasks(ctx, "dev-1"))(t)[0]; top.Home || top.Activities[0].State != "RESUMED" {
		t.Errorf("the front task is %+v", top)
	}
	check(t, c.PressKey(ctx, "dev-1", "home"))
	equal(t, "home is in front", must(c.Tasks(ctx, "dev-1"))(t)[0].Home, true)

	entries := 0
	for _, err := range c.Logs(ctx, "dev-1", client.LogOptions{Tail: 3}) {
		check(t, err)
		entries++
	}
	equal(t, "entries of the log's tail", entries, 3)

	if l, err := c.Launch(ctx, "dev-1", api.LaunchRequest{Target: "no.such.app"}); l.Result != api.ResultNotFound &&
		api.CodeOf(err) != api.CodeNotFound {
		t.Errorf("an unknown package gives %+v, %v", l, err)
	}
	expectRefusal(t, errorOf(c.Launch(ctx, "dev-9", api.LaunchRequest{Target: sample})), api.CodeNotFound, `no device "dev-9"`)
	expectRefusal(t, errorOf(c.Launch(ctx, "../x", api.LaunchRequest{Target: sample})), api.CodeNotFound, `no device "../x"`)
	expectRefusal(t, errorOf(c.Launch(ctx, "dev-1", api.LaunchRequest{Target: sample, Mode: "tepid"})), api.CodeInvalid, "cold, warm or hot")
	expectRefusal(t, c.PressKey(ctx, "dev-1", "any"), api.CodeInvalid, "unknown key")
	for _, err := range c.Logs(ctx, "dev-9", client.LogOptions{}) {
		expectRefusal(t, err, api.CodeNotFound, "no device")
	}
}

func TestApplyChangesOnlyWhatDiffers(t *testing.T) {
	lab := controllertest.Start(t, 0)
	c, ctx := lab.Client, t.Context()
	notes, mail := upload(t, c, "com.example.notes"), upload(t, c, "com.example.mail")
	phones := api.FleetSpec{Name: "phones", Count: 2, Labels: map[string]string{"os": "14"}, Apps: []api.AppRef{notes}}
	tablets := api.FleetSpec{Name: "tablets", Count: 1, Labels: map[string]string{"größe": "大"}}
	lab.Up(t, phones, tablets)
	before := containers(t, c)
	launch(t, c, "phones-2", "com.example.notes", api.Cold)

	equal(t, "the same again", lab.Up(t, phones).Fleets, []api.FleetPlan{{Name: "phones", Action: api.ActionNone}})

	phones.Count, phones.Labels, phones.Apps = 3, map[string]string{"os": "15"}, []api.AppRef{mail}
	dry := must(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{phones}, DryRun: true}))(t)
	equal(t, "devices after a dry run", containers(t, c), before)
	equal(t, "the plan against its dry run", lab.Up(t, phones), dry)
	equal(t, "the changed fields", convert.Each(dry.Fleets[0].Changes, func(c api.Change) string { return c.Field }),
		[]string{"apps.com.example.mail", "apps.com.example.notes", "count", "labels.os"})
	before["phones-3"] = containers(t, c)["phones-3"]
	equal(t, "devices after new labels, apps and count", containers(t, c), before)
	for _, device := range []string{"phones-1", "phones-3"} {
		equal(t, "apps of "+device, installed(t, c, device), []string{"com.example.mail"})
	}

	tablets.Pool = new(0)
	equal(t, "replaced", lab.Up(t, tablets).Fleets[0].Replace, []string{"tablets-1"})
	equal(t, "the fork without a pool", launch(t, c, "tablets-1", sample, api.Cold).ForkSource, "spawn")
	equal(t, "another fleet's device", containers(t, c)["phones-1"], before["phones-1"])

	t.Run("lists", func(t *testing.T) {
		equal(t, "by label", len(must(c.Devices(ctx, api.Selection{Labels: tablets.Labels}))(t)), 1)
		var seen []string
		for after := ""; ; {
			var page api.Page[api.Device]
			check(t, json.Unmarshal([]byte(fetch(t, http.MethodGet, c.URL()+"/v1/devices?limit=2&label=os%3D15&after="+after, "",
				bearer(c)...).body), &page))
			seen = append(seen, strings.Join(convert.Each(page.Items, func(d api.Device) string { return d.Name }), " "))
			after = page.Next
			if after == "" {
				break
			}
		}
		equal(t, "pages", seen, []string{"phones-1 phones-2", "phones-3"})
		if body := fetch(t, http.MethodGet, c.URL()+"/v1/fleets?label=os%3D15", "", bearer(c)...).body; !strings.Contains(body, `"ready":3`) || strings.Contains(body, "tablets") {
			t.Errorf("fleets by label: %s", body)
		}
	})

	pid := must(c.Device(ctx, "tablets-1"))(t).PID
	check(t, c.RemoveFleet(ctx, "tablets"))
	equal(t, "a removed device runs", running(pid), false)
	equal(t, "devices left", len(containers(t, c)), 3)
}

func TestApps(t *testing.T) {
	lab := controllertest.Start(t, 2)
	c, ctx := lab.Client, t.Context()
	notes := upload(t, c, "com.example.notes")
	stored := func() int { return len(must(os.ReadDir(filepath.Join(lab.Config.Home, home.Apps)))(t)) }

	equal(t, "a second upload", upload(t, c, "com.example.notes"), notes)
	expectRefusal(t, errorOf(c.UploadApp(ctx, strings.NewReader("\x89PNG"), client.UploadOptions{})), api.CodeInvalid, "APK")
	equal(t, "stored files", stored(), 1)

	gradle := strings.NewReplacer(` package="x"`, "", "Заметки", "${name}").Replace(manifestOf("x"))
	app := must(c.UploadApp(ctx, strings.NewReader(gradle),
		client.UploadOptions{Package: "com.example.g", Placeholders: map[string]string{"name": "a=b, c"}, DryRun: true}))(t)
	equal(t, "a Gradle manifest", app.Package+" "+app.Label, "com.example.g a=b, c")
	expectRefusal(t, errorOf(c.Install(ctx, api.InstallRequest{AppRef: api.AppRef{Digest: app.Digest}})), api.CodeNotFound, "upload it")
	expectRefusal(t, errorOf(c.Install(ctx, api.InstallRequest{AppRef: api.AppRef{Digest: notes.Digest, Profile: "nonsense: ["}})),
		api.CodeInvalid, "profile")

	equal(t, "installed on", must(c.Install(ctx, api.InstallRequest{AppRef: notes, Selection: only("dev-2")}))(t).Installed, []string{"dev-2"})
	equal(t, "apps of the other device", installed(t, c, "dev-1"), nil)
	expectRefusal(t, c.RemoveApp(ctx, notes.Digest), api.CodeConflict, "dev-2")

	// A dead device comes back under its name, with its apps.
	dead, since := must(c.Device(ctx, "dev-2"))(t), latestEventID(t, c)
	check(t, syscall.Kill(dead.PID, syscall.SIGKILL))
	back := awaitStates(t, c, since, "dev-2", api.StateFailed, api.StateReady)
	if back.PID == dead.PID || back.Serial != dead.Serial || back.Replacements != 1 {
		t.Errorf("the replacement is %+v", back)
	}
	launch(t, c, "dev-2", "com.example.notes", api.Cold)

	check(t, c.Uninstall(ctx, "dev-2", "com.example.notes"))
	equal(t, "apps after uninstalling", installed(t, c, "dev-2"), nil)
	check(t, c.RemoveApp(ctx, notes.Digest))
	equal(t, "stored files", stored(), 0)

	t.Run("a real APK", func(t *testing.T) {
		file := must(os.Open(testenv.SharedData(t, "apks", "contactmanager.apk")))(t)
		defer file.Close()
		app := must(c.UploadApp(ctx, file, client.UploadOptions{}))(t)
		must(c.Install(ctx, api.InstallRequest{AppRef: api.AppRef{Digest: app.Digest}}))(t)
		launch(t, c, "dev-1", app.Package, api.Cold)
	})
}

func TestMissedBootDeadline(t *testing.T) {
	lab := controllertest.Start(t, 0)
	// Devices that find no socket say so on their console.
	check(t, os.Remove(filepath.Join(lab.Config.Home, home.Link, bootenv.LinkSocket)))
	since := latestEventID(t, lab.Client)
	must(lab.Client.Apply(t.Context(), api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 1, BootDeadline: 300}}}))(t)
	err := lab.Client.WaitReady(controllertest.Context(t), nil)
	if _, ok := errors.AsType[*client.BootError](err); !ok ||
		!strings.Contains(err.Error(), "did not reach the controller within the boot deadline of 300ms") {
		t.Errorf("waiting gave %v", err)
	}
	// On a busy machine the first attempts may end before the agent has said anything.
	await(t, lab.Client, since, func(e api.Event) bool {
		return e.Device != nil && e.Device.State == api.StateFailed && strings.Contains(e.Device.Console, "cannot reach the controller")
	})
}
