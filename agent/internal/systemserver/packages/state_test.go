//go:build linux

package packages

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestImpliedPermissionsMatchAAPT(t *testing.T) {
	apks, _ := filepath.Glob(filepath.Join(testenv.SharedData(t, "apks"), "*.apk"))
	implied := 0
	for _, apk := range apks {
		app, err := manifest.ParseFile(apk, manifest.Options{})
		badging, readErr := os.ReadFile(strings.TrimSuffix(apk, "apk") + "badging.txt")
		if err != nil || readErr != nil {
			t.Fatal(err, readErr)
		}
		var want []string
		for _, match := range regexp.MustCompile(`uses-implied-permission: name='(.*?)'`).FindAllStringSubmatch(string(badging), -1) {
			want = append(want, match[1])
		}
		implied += len(want)
		if got := withImpliedPermissions(app.Package, android.Android9).UsesPermissions[len(app.Package.UsesPermissions):]; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", apk, got, want)
		}
	}
	if implied == 0 {
		t.Error("no APK has an implied permission")
	}
}

func TestImpliedPermissionsFollowTheTargetAndTheDevice(t *testing.T) {
	for _, test := range []struct {
		level, target   int
		requested, want string
	}{
		{28, 28, "ACCESS_FINE_LOCATION", ""},
		{28, 15, "READ_CONTACTS", "READ_CALL_LOG"},
		{28, 16, "READ_CONTACTS", ""},
		{29, 28, "ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION ACCESS_BACKGROUND_LOCATION"},
		{29, 29, "ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION"},
		{31, 30, "BLUETOOTH_ADMIN", "BLUETOOTH_SCAN BLUETOOTH_CONNECT BLUETOOTH_ADVERTISE"},
		{33, 32, "WRITE_EXTERNAL_STORAGE", "POST_NOTIFICATIONS READ_EXTERNAL_STORAGE READ_MEDIA_AUDIO READ_MEDIA_VIDEO READ_MEDIA_IMAGES"},
		{34, 34, "READ_MEDIA_VIDEO", "READ_MEDIA_VISUAL_USER_SELECTED"},
	} {
		pkg := withImpliedPermissions(android.Package{TargetSDK: test.target, UsesPermissions: []string{platformPrefix + test.requested}}, test.level)
		if got := strings.ReplaceAll(strings.Join(pkg.UsesPermissions[1:], " "), platformPrefix, ""); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
		for _, permission := range pkg.UsesPermissions[1:] {
			if platformLevel(permission, test.level) != dangerous {
				t.Errorf("%+v: %s cannot be granted", test, permission)
			}
		}
	}
}

func TestTheSDKPropertyChangesOnlyWhatIsAccepted(t *testing.T) {
	const notifications = platformPrefix + "POST_NOTIFICATIONS"
	d := newDevice(t)
	d.properties = map[string]string{"ro.build.version.sdk": "34"}
	d.reboot()
	needs := func(sdk string) ipc.Install {
		return ipc.Install{Package: parseApp("org.a", "", `<uses-sdk `+sdk+`/>`+uses(notifications)), GrantPermissions: true}
	}
	d.equal("too new", d.tryInstall(needs(`android:minSdkVersion="35"`)).Code, android.InstallFailedOlderSDK)
	d.equal("too old", d.tryInstall(needs(`android:targetSdkVersion="22"`)).Code, android.InstallFailedDeprecatedSDK)
	d.installRequest(needs(`android:minSdkVersion="34"`))
	d.wantGranted("org.a")
}

func TestStateSurvivesAReboot(t *testing.T) {
	d := newDevice(t, simpleApp("org.system", 1))
	d.install(simpleApp("org.a", 1))
	call(d, ipc.SetSuspended, ipc.PackageValue[ipc.Suspension]{Package: "org.a", Value: ipc.Suspension{By: "root"}})
	d.wantCalls("stop org.a", "PACKAGES_SUSPENDED", "MY_PACKAGE_SUSPENDED")
	call(d, ipc.SetHidden, ipc.PackageValue[bool]{Package: "org.a", Value: true})
	call(d, ipc.UninstallPackage, ipc.Uninstall{Package: "org.system", ForUser: true})
	call(d, ipc.SetEnabled, ipc.Enablement{Component: android.ComponentName{Package: android.InputMethodPackage}, DisabledAs: ipc.StateDisabledUser})
	before := call(d, ipc.ListKnownPackages, ipc.None{})
	d.reboot()
	d.equal("packages", call(d, ipc.ListKnownPackages, ipc.None{}), before)
	d.equal("installed", len(d.installed()), 0)
	d.equal("a hidden app's code", d.ls("/data/app"), []string{"org.a-1", "staging"})

	d.install(simpleApp("org.a", 2))
	d.equal("installed after an update", len(d.installed()), 0)
	d.equal("code after an update", d.ls("/data/app"), []string{"org.a-2", "staging"})
	d.installRequest(ipc.Install{Package: simpleApp("org.a", 2), Digest: "the controller's"})
	call(d, ipc.InstallExisting, "org.system")
	d.equal("data directories", d.dataOwners, map[string]int{"org.system": 10000, "org.a": 10001})
	d.equal("installed at last", d.installed(), []string{"org.system", "org.a"})
}

func TestPlatformPackagesStoreNothingAndRunNothing(t *testing.T) {
	d := newDevice(t)
	d.equal("records and data", []int{len(d.ls(recordDir)), len(d.dataOwners)}, []int{0, 0})
	d.equal("the shell's uid", d.info(android.ShellPackage).UID, android.ShellUID)
	keyboard := android.Intent{Action: "android.view.InputMethod"}
	d.equal("input methods", len(call(d, ipc.QueryIntent, ipc.Query{Kind: ipc.KindService, Intent: keyboard})), 1)
	d.equal("startable", d.pm.ResolveService(keyboard) != nil, false)
	d.equal("replacing one", d.tryInstall(ipc.Install{Package: simpleApp(android.ShellPackage, 99)}).Code, "INSTALL_FAILED_UPDATE_INCOMPATIBLE")
	d.equal("hiding android", call(d, ipc.SetHidden, ipc.PackageValue[bool]{Package: android.FrameworkPackage, Value: true}), false)
}

func TestAnInheritingInstallFailsIfThePackageChanged(t *testing.T) {
	d := newDevice(t)
	d.install(simpleApp("org.a", 1), simpleApp("org.a", 1))
	d.equal("code", d.tryInstall(ipc.Install{Package: simpleApp("org.a", 1), Inherits: "/data/app/org.a-1"}).Code, "INSTALL_FAILED_PACKAGE_CHANGED")
}

func TestThePackageListFollowsInstalls(t *testing.T) {
	d := newDevice(t)
	d.install(simpleApp("org.a", 1), parseApp("org.b", "", uses(internet)+`<application android:debuggable="true"/>`))
	const b = "org.b 10001 1 /data/data/org.b default:targetSdkVersion=28 3003\n"
	d.equal("list", d.read(packageList), "org.a 10000 0 /data/data/org.a default:targetSdkVersion=28 none\n"+b)
	d.uninstall("org.a", true)
	d.equal("list", d.read(packageList), b)
}
