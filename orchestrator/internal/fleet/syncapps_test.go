package fleet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

const notesPackage = "org.notes"

var (
	appsAdmin = Actor{Name: "admin", Role: api.RoleAdmin}
	appsUser  = Actor{Name: "job", Role: api.RoleUser}
)

// appsDevice plays the package manager of dev-1.
type appsDevice struct {
	*testLab
	packagesMu sync.Mutex
	packages   map[string]link.Package
	// refusal, if set, is the answer to every install and uninstall.
	refusal error
}

func (b *testLab) storeBuild(pkg string, version int) api.AppRef {
	b.t.Helper()
	manifest := fmt.Sprintf(`<manifest package=%q android:versionCode="%d"><application/></manifest>`, pkg, version)
	app, err := b.config.Apps.Add(strings.NewReader(manifest), apps.Options{}, false)
	check(b.t, err)
	return api.AppRef{Digest: app.Digest}
}

// startAppsDevice applies a fleet of one device that declares version 5 of notesPackage, and plays the device.
func startAppsDevice(t *testing.T, deadline api.Millis, refusal error) (*appsDevice, api.FleetSpec) {
	r := newFakeRuntime()
	d := &appsDevice{testLab: openLab(t, r, t.TempDir()), packages: map[string]link.Package{}, refusal: refusal}
	dev := api.FleetSpec{Name: "dev", Count: 1, BootDeadline: deadline, Apps: []api.AppRef{d.storeBuild(notesPackage, 5)}}
	d.up(dev)
	session, err := link.Join(d.dial(), helloOf(<-r.started))
	check(t, err)
	router := link.Router{}
	link.Packages.Handle(router, func(context.Context, link.None) ([]link.Package, error) {
		var list []link.Package
		err := d.change(false, func() { list = slices.Collect(maps.Values(d.packages)) })
		return list, err
	})
	link.Install.Handle(router, func(_ context.Context, r link.InstallRequest) (link.None, error) {
		installed := link.Package{Name: r.Package.Name, VersionCode: r.Package.VersionCode, Digest: r.Digest}
		return link.None{}, d.change(true, func() { d.packages[installed.Name] = installed })
	})
	link.Uninstall.Handle(router, func(_ context.Context, pkg string) (link.None, error) {
		return link.None{}, d.change(true, func() { delete(d.packages, pkg) })
	})
	link.Watch.Handle(router, func(ctx context.Context, _ link.None, send func(link.Update) error) error {
		err := send(link.Update{Status: &link.Status{Ready: true}})
		<-ctx.Done()
		return err
	})
	go session.Serve(router.Serve)
	if refusal == nil {
		d.awaitState("dev-1", api.StateReady)
	}
	return d, dev
}

func (d *appsDevice) change(refusable bool, do func()) error {
	d.packagesMu.Lock()
	defer d.packagesMu.Unlock()
	if refusable && d.refusal != nil {
		return d.refusal
	}
	do()
	return nil
}

// awaitVersion waits until the device is ready with that version of a package. Version 0 is none.
func (d *appsDevice) awaitVersion(pkg string, version int64) {
	d.t.Helper()
	d.eventually(fmt.Sprintf("%s has version %d", pkg, version), func() (has bool) {
		_ = d.change(false, func() { has = d.packages[pkg].VersionCode == version })
		return has && d.Fleets()[0].States[api.StateReady] == 1
	})
}

func (d *appsDevice) install(actor Actor, ref api.AppRef) error {
	_, err := d.Install(d.ctx, actor, api.InstallRequest{AppRef: ref})
	return err
}

func TestADeclaredAppStaysInForce(t *testing.T) {
	d, dev := startAppsDevice(t, 0, nil)
	old := d.storeBuild(notesPackage, 1)
	if err := d.install(appsUser, old); api.CodeOf(err) != api.CodeForbidden {
		t.Fatalf("a user's install over the declared app gave %v", err)
	}
	check(t, d.install(appsUser, dev.Apps[0]))

	for name, replace := range map[string]func(){
		"an admin's install": func() { check(t, d.install(appsAdmin, old)) },
		"adb install":        func() { _ = d.change(false, func() { d.packages[notesPackage] = link.Package{Name: notesPackage} }) },
		"adb uninstall":      func() { _ = d.change(false, func() { clear(d.packages) }) },
	} {
		replace()
		if plan := d.up(dev).Fleets[0]; plan.Action != api.ActionUpdate || !strings.Contains(plan.Changes[0].Old, "on dev-1") {
			t.Errorf("after %s, the plan is %+v", name, plan)
		}
		d.awaitVersion(notesPackage, 5)
	}

	check(t, d.install(appsAdmin, old))
	check(t, d.Uninstall(d.ctx, appsUser, "dev-1", notesPackage))
	d.awaitVersion(notesPackage, 5)
	if plan := d.up(dev).Fleets[0]; plan.Action != api.ActionNone {
		t.Errorf("with the declared build back, the plan is %+v", plan)
	}
}

func TestAUsersAppEndsWithItsToken(t *testing.T) {
	d, _ := startAppsDevice(t, 0, nil)
	check(t, d.install(appsAdmin, d.storeBuild("org.mail", 1)))
	check(t, d.install(appsUser, d.storeBuild("org.mail", 2)))
	check(t, d.install(appsUser, d.storeBuild("org.game", 1)))
	check(t, d.Dismiss(appsUser.Name))
	d.awaitVersion("org.mail", 1)
	d.awaitVersion("org.game", 0)
}

func TestAFailedUninstallKeepsTheAppOnRecord(t *testing.T) {
	d, _ := startAppsDevice(t, 0, nil)
	mail := d.storeBuild("org.mail", 1)
	check(t, d.install(appsAdmin, mail))
	_ = d.change(false, func() { d.refusal = link.Errorf(link.KindInvalid, "DELETE_FAILED_INTERNAL_ERROR") })
	if err := d.Uninstall(d.ctx, appsAdmin, "dev-1", "org.mail"); err == nil {
		t.Error("the uninstall succeeded")
	}
	if app, err := d.StoredApp(mail.Digest); err != nil || app.Devices != 1 {
		t.Errorf("the record has %+v, %v", app, err)
	}
}

func TestReplacedProfilesAreDeleted(t *testing.T) {
	d, _ := startAppsDevice(t, 0, nil)
	mail := d.storeBuild("org.mail", 1)
	for seed := range 3 {
		mail.Profile = fmt.Sprintf("version: 1\nseed: %d\n", seed)
		check(t, d.install(appsAdmin, mail))
	}
	if keys, err := record.Profiles.Keys(d.config.Store); !slices.Equal(keys, []string{record.ProfileKey(mail.Profile)}) {
		t.Errorf("the stored profiles are %v, %v", keys, err)
	}
}

func TestAMissedDeadlineNamesTheInstallsError(t *testing.T) {
	d, _ := startAppsDevice(t, 1500, link.Errorf(link.KindUnavailable, "system_server died"))
	failed := d.await(func(e api.Event) bool { return e.Type == api.EventDevice && e.Device.Reason != "" })
	if reason := failed.Device.Reason; !strings.Contains(reason, "cannot install org.notes: system_server died") {
		t.Errorf("the reason is %q", reason)
	}
}

// rebuiltRuntime gives every image's name the same build.
type rebuiltRuntime struct {
	*fakeRuntime
	build string
}

func (r *rebuiltRuntime) Prepare(context.Context, string, func(string)) (string, error) {
	return r.build, nil
}

func TestADryRunSeesARebuiltImage(t *testing.T) {
	r := &rebuiltRuntime{newFakeRuntime(), "first"}
	b := openLab(t, r, t.TempDir())
	request := api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 2}}, DryRun: true}
	b.up(request.Fleets...)
	for build, replaced := range map[string]int{"first": 0, "second": 2} {
		r.build = build
		plan, err := b.Apply(b.ctx, request)
		check(t, err)
		if len(plan.Fleets[0].Replace) != replaced {
			t.Errorf("with the %s build, the plan is %+v", build, plan)
		}
	}
}
