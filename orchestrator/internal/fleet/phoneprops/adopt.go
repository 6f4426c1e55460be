package phoneprops

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// leftOut lists the properties that a device does not take from a phone. Each name also stands for the names below it.
var leftOut = []string{
	// The state of the phone's running system.
	"init", "sys", "dev", "service", "vold", "net", "dhcp", "selinux", "cache_key", "debug.tracing",
	"ro.boottime", "ro.runtime", "ro.persistent_properties", "persist.sys.boot.reason",
	// Commands to init, and settings that would change how a device starts processes, logs or serves adb.
	"ctl", "wrap", "ro.lab", "ro.zygote", "persist.device_config", "persist.adb",
	"log.tag", "persist.log.tag", "logd", "ro.logd", "persist.logd",
}

// identityName matches the names under which vendors keep what tells one phone from another of its model.
var identityName = regexp.MustCompile(`(?i)serial_?n|imei|meid|iccid|imsi|android_?id|mac_?addr|(bt|wifi|wlan)_?mac|` +
	`[._](serial|p?sno?|mac|cpuid|chipid|[ug]uid|hostname|bdaddr)\d*([._]|$)`)

// shortestSerial keeps a placeholder such as "0" from counting as a serial number in other values.
const shortestSerial = 8

// Adoptable returns a phone's properties without those of its running system, its identity, and those with no value.
func Adoptable(phone map[string]string) map[string]string {
	serial := cmp.Or(phone[android.PropSerial], phone["ro.boot.serialno"])
	kept := map[string]string{}
	for name, value := range phone {
		isLeftOut := slices.ContainsFunc(leftOut, func(parent string) bool { return name == parent || strings.HasPrefix(name, parent+".") })
		isIdentity := identityName.MatchString(name) || (len(serial) >= shortestSerial && strings.Contains(value, serial))
		if value != "" && !isLeftOut && !isIdentity {
			kept[name] = value
		}
	}
	return kept
}

// ForRelease returns the properties that a device of a release boots with to pass for the phone.
// If the phone has another release, the properties that tell its version are left out.
func ForRelease(phone map[string]string, release string) map[string]string {
	properties := Adoptable(phone)
	if phoneRelease, err := Release(phone); err != nil || (phoneRelease != "" && phoneRelease != release) {
		maps.DeleteFunc(properties, func(name, _ string) bool { return versionName.MatchString(name) })
	}
	derive(properties)
	return properties
}

var versionName = regexp.MustCompile(`(^|\.)build\.(version\.|(fingerprint|description|id|display\.id)$)|^ro\.product\.first_api_level$`)

// Release returns the phone's Android release, or "" if the properties give no version. It fails for a release that devices lack.
func Release(phone map[string]string) (string, error) {
	releases := android.Releases()
	level := cmp.Or(phone["ro.build.version.sdk"], phone["ro.system.build.version.sdk"])
	version := cmp.Or(phone["ro.build.version.release"], phone["ro.system.build.version.release"])
	major, _, _ := strings.Cut(version, ".")
	for _, release := range releases {
		platform, _ := android.PlatformFor(release) // every listed release is known
		if level == strconv.Itoa(platform.APILevel) || (level == "" && major == release) {
			return release, nil
		}
	}
	if level == "" && version == "" {
		return "", nil
	}
	return "", fmt.Errorf("the phone has Android %.20s (API level %.20s), and devices have %s to %s: "+
		"choose one with --android, or with the key android, to use the phone's other properties",
		cmp.Or(version, "?"), cmp.Or(level, "?"), releases[0], releases[len(releases)-1])
}

// derive adds the properties that a phone's init works out at boot, which a build.prop therefore lacks.
func derive(p map[string]string) {
	fill := func(name, value string) {
		if p[name] == "" && value != "" {
			p[name] = value
		}
	}
	for _, partition := range []string{"product", "odm", "vendor", "system_ext", "system"} {
		for _, field := range []string{"brand", "device", "manufacturer", "model", "name"} {
			fill("ro.product."+field, p["ro.product."+partition+"."+field])
		}
		fill(android.PropABIList, p["ro."+partition+".product.cpu.abilist"])
	}
	fill(android.PropDisplayDensity, p[emulatorDensity])
	fill("persist.sys.locale", p["ro.product.locale"])
	fill(android.PropABIList, strings.Trim(p["ro.product.cpu.abi"]+","+p["ro.product.cpu.abi2"], ","))
}
