package spec

import (
	"cmp"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/phoneprops"
)

// maxBootPropertyBytes keeps all of a fleet's properties within the 128 KiB of one environment variable.
const maxBootPropertyBytes = 120 << 10

// phone checks the fields that say what kind of phone a fleet's devices are.
func (c *checker) phone(spec api.FleetSpec) {
	_, err := android.PlatformFor(spec.Android)
	c.require(err == nil, "android", "%.20q is not known: %v", spec.Android, err)
	c.atMost("props", len(spec.Props), api.MaxProps)
	for _, name := range sortedKeys(spec.Props) {
		err := cmp.Or(phoneprops.CheckName(name), phoneprops.CheckValue(name, spec.Props[name]))
		c.require(err == nil, "props."+name, "%v", err)
		c.oneLine("props."+name, spec.Props[name], phoneprops.MaxValue)
	}
	if c.problem != nil || len(spec.Props) == 0 {
		return
	}
	_, err = phoneprops.Release(spec.Props)
	c.require(err == nil || chosenRelease(spec) != "", "props", "%v", err)
	size := 0
	for name, value := range Properties(spec) {
		size += len(name) + len(value) + len("=\n")
	}
	c.require(size <= maxBootPropertyBytes, "props",
		"with the fleet's other properties they take %d bytes, and the limit is %d: remove some", size, maxBootPropertyBytes)
}

func (c *checker) playTests(play *api.PlayTests) {
	if play != nil {
		c.duration("play_tests.duration_ms", play.Duration, 0, time.Hour)
		c.require(play.Flakiness >= 0 && play.Flakiness <= 1, "play_tests.flakiness", "%v is out of range: use 0 to 1", play.Flakiness)
	}
}

// chosenRelease returns the release that a fleet asks for in place of its phone's, or "".
func chosenRelease(spec api.FleetSpec) string {
	return cmp.Or(spec.Properties[android.PropRelease], spec.Android)
}

// Release returns the Android release of a fleet that has passed CheckFleets.
func Release(spec api.FleetSpec) string {
	phoneRelease, _ := phoneprops.Release(spec.Props)
	platform, _ := android.PlatformFor(cmp.Or(chosenRelease(spec), phoneRelease))
	return platform.Release
}

// phoneProperties returns the properties that follow from a fleet's android, props and play_tests.
func phoneProperties(spec api.FleetSpec) map[string]string {
	release := Release(spec)
	properties := phoneprops.ForRelease(spec.Props, release)
	if spec.Properties[android.PropABIList] != "" { // the device works the other lists out from this one
		maps.DeleteFunc(properties, func(name, _ string) bool { return strings.HasPrefix(name, "ro.product.cpu.abi") })
	}
	// Naming the default release must not change the properties, which would replace the devices.
	if release != android.DefaultPlatform().Release {
		properties[android.PropRelease] = release
	}
	if play := spec.PlayTests; play != nil {
		properties[android.PropPlayTests] = "1"
		properties[android.PropPlayTestsDuration] = play.Duration.Duration().String()
		properties[android.PropPlayTestsFlakiness] = strconv.FormatFloat(play.Flakiness, 'f', -1, 64)
	}
	return properties
}
