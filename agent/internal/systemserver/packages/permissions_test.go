//go:build linux

package packages

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// A platform permission of each protection level.
const (
	internet = "android.permission.INTERNET"
	camera   = "android.permission.CAMERA"
	reboot   = "android.permission.REBOOT"
	readLogs = "android.permission.READ_LOGS" // signature, but grantable for development
)

func uses(permissions ...string) (elements string) {
	for _, permission := range permissions {
		elements += `<uses-permission android:name="` + permission + `"/>`
	}
	return elements
}

func declares(permission, level string) string {
	return `<permission android:name="` + permission + `" android:protectionLevel="` + level + `"/>`
}

func (d *testDevice) setGranted(pkg, permission string, granted bool) {
	d.Helper()
	call(d, ipc.SetGrant, ipc.Grant{Package: pkg, Permission: permission, Granted: granted})
}

func (d *testDevice) wantGranted(pkg string, want ...string) {
	d.Helper()
	d.equal("the permissions of "+pkg, d.info(pkg).Granted, want)
}

func TestPlatformPermissionsHeldAfterInstall(t *testing.T) {
	all := uses(internet, camera, reboot, readLogs, "org.nobody.UNDEFINED")
	d := newDevice(t, parseApp("org.system", "", all))
	d.install(parseApp("org.modern", "", all), parseApp("org.legacy", "", `<uses-sdk android:targetSdkVersion="22"/>`+all))
	d.installRequest(ipc.Install{Package: parseApp("org.granted", "", all), GrantPermissions: true})
	d.wantGranted("org.modern", internet)
	d.wantGranted("org.legacy", internet, camera)
	d.wantGranted("org.granted", internet, camera)
	d.wantGranted("org.system", internet, reboot, readLogs)
	d.equal("runtime permissions", d.info("org.modern").Runtime, []string{camera})
	d.equal("a legacy app's runtime permissions", len(d.info("org.legacy").Runtime), 0)
	d.equal("groups", d.info("org.modern").Groups, []int{50001, 20001, 9997, 3003})
}

func TestPermissionsOfFixedAndUnknownUIDs(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", declares("org.a.OPEN", "normal")))
	for check, want := range map[ipc.PermissionCheck]bool{
		{UID: android.RootUID, Permission: "anything"}:                             true,
		{UID: android.SystemUID, Permission: "anything"}:                           true,
		{UID: android.ShellUID, Permission: reboot}:                                true,
		{UID: android.ShellUID, Permission: "android.permission.BIND_JOB_SERVICE"}: false,
		{UID: android.ShellUID, Permission: "org.a.OPEN"}:                          false,
		{UID: 10000, Permission: internet}:                                         false,
		{UID: 10001, Permission: internet}:                                         false,
		{UID: -1, Permission: ""}:                                                  false,
	} {
		if got := call(d, ipc.CheckPermission, check); got != want {
			t.Errorf("%+v: got %v", check, got)
		}
	}
}

// Devices read no certificates: only apps that share a uid count as signed alike.
func TestPermissionsThatAppsDefine(t *testing.T) {
	const open, risky, signed = "org.owner.OPEN", "org.owner.RISKY", "org.owner.SIGNED"
	requests := uses(open, risky, signed)
	d := newDevice(t)
	d.install(parseApp("org.stranger", "", requests))
	d.wantGranted("org.stranger")

	owner := sharedUserApp("org.owner", "org.suite", declares(open, "normal")+declares(risky, "dangerous")+declares(signed, "signature")+requests)
	d.installRequest(ipc.Install{Package: owner, GrantPermissions: true})
	d.install(sharedUserApp("org.sibling", "org.suite", requests))
	d.wantGranted("org.owner", open, risky, signed)
	d.wantGranted("org.sibling", open, risky, signed)
	d.wantGranted("org.stranger", open)

	// A later declaration cannot lower a permission's level.
	d.install(parseApp("org.late", "", declares(signed, "normal")+declares(reboot, "normal")+uses(signed, reboot)))
	d.wantGranted("org.late")

	d.uninstall("org.late", false)
	d.uninstall("org.owner", false)
	d.wantGranted("org.stranger")
}

func TestGrantAndRevoke(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", uses(camera, readLogs)))
	d.pm.SetStopped("org.a", false)
	d.setGranted("org.a", camera, false)
	d.setGranted("org.a", camera, true)
	d.setGranted("org.a", camera, true)
	d.setGranted("org.a", readLogs, true)
	d.wantGranted("org.a", camera, readLogs)
	d.wantCalls()

	d.setGranted("org.a", camera, false)
	d.wantGranted("org.a", readLogs)
	d.wantCalls("stop org.a")
	d.equal("stopped", d.info("org.a").Stopped, false)
}

func TestBadGrantsAreRefused(t *testing.T) {
	d := newDevice(t)
	d.install(parseApp("org.a", "", uses(internet, reboot, "org.nobody.UNDEFINED")))
	for _, c := range []struct {
		pkg, permission string
		kind            binder.ErrorKind
		message         string
	}{
		{"org.missing", camera, binder.IllegalArgument, "Unknown package: org.missing"},
		{"org.a", "org.nobody.UNDEFINED", binder.IllegalArgument, "Unknown permission"},
		{"org.a", camera, binder.Security, "has not requested"},
		{"org.a", internet, binder.Security, "not a changeable permission type"},
		{"org.a", reboot, binder.Security, "not a changeable permission type"},
	} {
		_, err := ipc.SetGrant.Call(t.Context(), d.stub, ipc.Grant{Package: c.pkg, Permission: c.permission, Granted: true})
		if !binder.IsKind(err, c.kind) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("granting %s to %s: got %v, want %q", c.permission, c.pkg, err, c.message)
		}
	}
	d.wantGranted("org.a", internet)
}

func TestAnUpdateKeepsOnlyTheGrantsThatItRequests(t *testing.T) {
	const contacts = "android.permission.READ_CONTACTS"
	d := newDevice(t)
	d.installRequest(ipc.Install{Package: parseApp("org.a", "", uses(camera, contacts)), GrantPermissions: true})
	d.install(parseApp("org.a", "", uses(camera)), parseApp("org.a", "", uses(camera, contacts)))
	d.wantGranted("org.a", camera)
}

func TestClearingDataStopsTheAppAndRevokesItsGrants(t *testing.T) {
	d := newDevice(t)
	d.installRequest(ipc.Install{Package: parseApp("org.a", "", uses(internet, camera)), GrantPermissions: true})
	d.pm.SetStopped("org.a", false)
	d.equal("cleared", []bool{call(d, ipc.ClearAppData, "org.a"), call(d, ipc.ClearAppData, "org.missing")}, []bool{true, false})
	d.wantCalls("ADDED org.a", "stop org.a", "destroy org.a")
	d.equal("data directories", d.dataOwners, map[string]int{"org.a": 10000})
	d.wantGranted("org.a", internet)
	d.equal("stopped", d.info("org.a").Stopped, true)
}
