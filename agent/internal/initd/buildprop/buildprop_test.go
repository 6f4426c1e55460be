package buildprop

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

func image(t *testing.T) sysprop.Properties {
	t.Helper()
	text, err := os.ReadFile("../../../../images/rootfs/system/build.prop")
	if err != nil {
		t.Fatal(err)
	}
	return sysprop.Parse(string(text))
}

// resolve takes the fleet's properties as "name=value" words.
func resolve(t *testing.T, fleet, device string) sysprop.Properties {
	t.Helper()
	p, err := Resolve(image(t), sysprop.Parse(strings.ReplaceAll(fleet, " ", "\n")), device)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTheDefaultReleaseAgreesWithBuildProp(t *testing.T) {
	got := resolve(t, "", "dev-1")
	for name, want := range image(t) {
		if got[name] != want {
			t.Errorf("%s is %q, but build.prop says %q", name, got[name], want)
		}
	}
}

func TestProperties(t *testing.T) {
	const release = android.PropRelease + "="
	for fleet, wanted := range map[string]string{
		"": "ro.build.product=lab ro.product.vendor.model=Lab ro.product.system.model= ro.build.version.security_patch=2018-08-05",
		release + "12L": "ro.build.version.release=12 ro.build.version.sdk=32 ro.system_ext.build.version.sdk=32 " +
			"build.version.extensions.s=1 build.version.extensions.t=",
		release + "16": "ro.build.fingerprint=zygotelab/lab/lab:16/BLAB/1:userdebug/test-keys ro.product.first_api_level=36 " +
			"ro.build.version.sdk_full=36.0 ro.vndk.version= ro.odm.build.version.release_or_codename=16",
		"ro.build.version.sdk=34": "ro.build.version.sdk=34 ro.build.version.release=9 ro.product.first_api_level=28",
		release + "11 ro.product.name=n ro.build.id=X ro.product.odm.name=own ro.build.description=": "ro.product.system.name=n " +
			"ro.product.odm.name=own ro.vendor.build.fingerprint=zygotelab/n/lab:11/X/1:userdebug/test-keys ro.build.description=",
		"ro.build.fingerprint=f":                      "ro.build.fingerprint=f ro.bootimage.build.fingerprint=f",
		"ro.serialno=S":                               "ro.serialno=S ro.boot.serialno=S",
		"sys.boot_completed=1 dev.bootcomplete=1":     "sys.boot_completed= dev.bootcomplete=",
		android.PropABIList + "=arm64-v8a,armeabi":    "ro.product.cpu.abi=arm64-v8a ro.product.cpu.abilist64=arm64-v8a ro.product.cpu.abilist32=armeabi",
		android.PropABIList + "=x86":                  "ro.product.cpu.abi=x86 ro.product.cpu.abilist64= ro.product.cpu.abilist32=x86",
		"ro.product.cpu.abilist64=riscv64 ro.zygote=": "ro.product.cpu.abilist=riscv64 ro.product.cpu.abilist32=",
	} {
		got := resolve(t, fleet, "dev-1")
		for name, want := range sysprop.Parse(strings.ReplaceAll(wanted, " ", "\n")) {
			if got[name] != want {
				t.Errorf("with %q, %s is %q, want %q", fleet, name, got[name], want)
			}
		}
	}
}

func TestEachReleaseHasALaterBuildThanThePrevious(t *testing.T) {
	previous := sysprop.Properties{}
	for _, release := range android.Releases() {
		p := resolve(t, android.PropRelease+"="+release, "dev-1")
		for _, name := range []string{"ro.build.version.sdk", "ro.build.version.security_patch", "ro.build.date.utc"} {
			if p[name] <= previous[name] {
				t.Errorf("Android %s has %s=%s, after %s", release, name, p[name], previous[name])
			}
		}
		previous = p
	}
}

func TestTheIdentityDependsOnlyOnTheDevice(t *testing.T) {
	first, again, second := resolve(t, "", "dev-1"), resolve(t, android.PropRelease+"=14", "dev-1"), resolve(t, "", "dev-2")
	for _, name := range []string{android.PropSerial, "ro.boot.serialno", "net.hostname"} {
		if first[name] != again[name] || first[name] == second[name] {
			t.Errorf("%s is %q and %q on dev-1, and %q on dev-2", name, first[name], again[name], second[name])
		}
	}
	if !regexp.MustCompile(`^android-[0-9a-f]{16}$`).MatchString(first["net.hostname"]) {
		t.Errorf("the host name is %q", first["net.hostname"])
	}
}

func TestAnUnknownReleaseIsRefused(t *testing.T) {
	if _, err := Resolve(image(t), sysprop.Properties{android.PropRelease: "8"}, "dev-1"); err == nil {
		t.Error("Android 8 was accepted")
	}
}
