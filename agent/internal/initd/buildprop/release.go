package buildprop

import (
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// build describes the lab's build of one release.
type build struct {
	// id starts with the letter that the release's build ids start with, which some tools read. Android 9's does not.
	id string
	// year and month are when the release came out. They give the build's date and its security patch level.
	year  int
	month time.Month
	// minTargetSDK is the lowest target that the release runs without a warning.
	minTargetSDK int
	// extensions is the level of the SDK extensions.
	extensions int
}

// builds has a row for each API level from android.Android9.
var builds = [...]build{
	{"ZLAB", 2018, time.August, 17, 0},
	{"QLAB", 2019, time.September, 23, 0},
	{"RLAB", 2020, time.September, 23, 0},
	{"SLAB", 2021, time.October, 23, 1},
	{"SLAB", 2022, time.March, 23, 1},
	{"TLAB", 2022, time.August, 23, 3},
	{"ULAB", 2023, time.October, 28, 7},
	{"ALAB", 2024, time.September, 28, 13},
	{"BLAB", 2025, time.June, 28, 17},
}

// extensions lists the names of the SDK extensions, and the API level at which each appeared.
var extensions = [...]struct {
	name  string
	since int
}{
	{"r", android.Android11}, {"s", android.Android12}, {"t", android.Android13},
	{"u", android.Android14}, {"v", android.Android15}, {"b", android.Android16},
}

// setRelease sets the properties that depend on the release alone.
func setRelease(p sysprop.Properties, platform android.Platform) {
	level, sdk := platform.APILevel, strconv.Itoa(platform.APILevel)
	b := builds[level-android.Android9]
	date := time.Date(b.year, b.month, 5, 0, 0, 0, 0, time.UTC)
	p["ro.build.id"] = b.id
	p["ro.build.date"], p["ro.build.date.utc"] = date.Format(time.UnixDate), strconv.FormatInt(date.Unix(), 10)
	p["ro.build.version.release"] = strings.TrimSuffix(platform.Release, "L") // Android 12L calls itself 12
	p["ro.build.version.sdk"], p["ro.product.first_api_level"] = sdk, sdk
	p["ro.build.version.security_patch"] = date.Format(time.DateOnly)
	p["ro.build.version.min_supported_target_sdk"] = strconv.Itoa(b.minTargetSDK)
	if level >= android.Android10 {
		p["ro.build.version.preview_sdk_fingerprint"] = "REL"
	}
	if level < android.Android15 {
		p["ro.vndk.version"] = sdk
	}
	if level >= android.Android16 {
		p["ro.build.version.sdk_full"] = sdk + ".0"
	}
	for _, extension := range extensions {
		if level >= extension.since {
			p["build.version.extensions."+extension.name] = strconv.Itoa(b.extensions)
		}
	}
}
