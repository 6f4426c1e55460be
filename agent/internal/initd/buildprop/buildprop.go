// Package buildprop works out the properties that a device boots with: those that Android's
// build writes for a release and its partitions, and those that a phone's bootloader passes to init.
package buildprop

import (
	"hash/fnv"
	"maps"
	"runtime"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// Resolve returns the image's properties, replaced by those of the chosen release and then by the fleet's.
// Properties that repeat or combine others, such as the fingerprint, follow the result unless the fleet sets them.
func Resolve(image, fleet sysprop.Properties, deviceName string) (sysprop.Properties, error) {
	platform, err := android.PlatformFrom(fleet)
	if err != nil {
		return nil, err
	}
	p := maps.Clone(image)
	setRelease(p, platform)
	maps.Copy(p, fleet)
	maps.Copy(p, android.ABIProperties(p, runtime.GOARCH))
	derive := func(name, value string) {
		if _, set := fleet[name]; !set {
			p[name] = value
		}
	}
	deriveBuild(p, platform.APILevel, derive)
	derivePartitions(p, platform.APILevel, derive)

	if p[android.PropSerial] == "" {
		p[android.PropSerial] = deviceName
	}
	derive("ro.boot.serialno", p[android.PropSerial])
	derive("net.hostname", hostname(p[android.PropSerial]))
	delete(p, android.PropBootCompleted)
	delete(p, "dev.bootcomplete")
	return p, nil
}

func deriveBuild(p sysprop.Properties, level int, derive func(name, value string)) {
	release, id, incremental := p["ro.build.version.release"], p["ro.build.id"], p["ro.build.version.incremental"]
	derive("ro.build.product", p["ro.product.device"])
	derive("ro.boot.hardware", p["ro.hardware"])
	derive("ro.build.flavor", p["ro.product.name"]+"-"+p["ro.build.type"])
	derive("ro.build.description", strings.Join([]string{p["ro.build.flavor"], release, id, incremental, p["ro.build.tags"]}, " "))
	derive("ro.build.fingerprint", p["ro.product.brand"]+"/"+p["ro.product.name"]+"/"+p["ro.product.device"]+":"+
		release+"/"+id+"/"+incremental+":"+p["ro.build.type"]+"/"+p["ro.build.tags"])
	derive("ro.vendor.build.security_patch", p["ro.build.version.security_patch"])
	if level >= android.Android11 {
		derive("ro.build.version.release_or_codename", release)
	}
	if level >= android.Android13 {
		derive("ro.build.version.release_or_preview_display", release)
	}
}

// partitions lists each partition that repeats the build's properties, and the API level from which it does.
var partitions = [...]struct {
	name  string
	since int
}{
	{"vendor", android.Android9}, {"system", android.Android10}, {"odm", android.Android10}, {"product", android.Android10},
	{"system_ext", android.Android11}, {"vendor_dlkm", android.Android12}, {"system_dlkm", android.Android13},
}

func derivePartitions(p sysprop.Properties, level int, derive func(name, value string)) {
	build := []string{"fingerprint", "date", "date.utc"}
	for _, key := range build {
		derive("ro.bootimage.build."+key, p["ro.build."+key])
	}
	if level >= android.Android10 {
		build = append(build, "id", "tags", "type", "version.incremental", "version.release", "version.sdk")
	}
	if level >= android.Android11 {
		build = append(build, "version.release_or_codename")
	}
	for _, partition := range partitions {
		if level < partition.since {
			continue
		}
		for _, key := range build {
			derive("ro."+partition.name+".build."+key, p["ro.build."+key])
		}
		for _, key := range [...]string{"brand", "device", "manufacturer", "model", "name"} {
			derive("ro.product."+partition.name+"."+key, p["ro.product."+key])
		}
	}
}

// hostname returns a name in Android's form that depends only on the serial, and so outlives reboots and wipes.
func hostname(serial string) string {
	sum := fnv.New64a()
	sum.Write([]byte(serial))
	return "android-" + strconv.FormatUint(sum.Sum64()|1<<63, 16)
}
