package android

import (
	"fmt"
	"strconv"
	"strings"
)

// The system properties that PlatformFrom reads.
const (
	// PropRelease selects the Android release whose behaviour a device implements; unset means the default.
	// The ro.build.version properties only change what a device reports, and select nothing.
	PropRelease = "ro.lab.android_release"
	// PropABIList holds the device's ABIs, separated by commas. PropABIList32 holds only the 32-bit ones.
	PropABIList   = "ro.product.cpu.abilist"
	PropABIList32 = "ro.product.cpu.abilist32"
	// PropDisplaySize is the display's size in pixels, such as "1080x1920".
	PropDisplaySize = "ro.lab.display_size"
	// PropDisplayDensity is the display's density in dots per inch.
	PropDisplayDensity = "ro.sf.lcd_density"
)

// Platform holds what differs between Android releases and between kinds of device.
// Code that depends on either takes a Platform from its caller, instead of using a constant.
type Platform struct {
	// Release is the version that users know, such as "9".
	Release string
	// APILevel decides which apps can be installed, and which of their resources and permissions apply.
	APILevel int
	Formats  Formats

	// ABIs lists the device's ABIs, the preferred one first, and ABIs32 the 32-bit ones. Only PlatformFrom sets them.
	ABIs, ABIs32 []string
	// Display is the physical display, not rotated. Only PlatformFrom sets it.
	Display Configuration
}

// Formats holds the parts of a device's output that tools parse and that changed between releases.
type Formats struct {
	// ActivityEventPrefix starts the event log's tags for activities and tasks, as in "am_create_activity".
	ActivityEventPrefix string
	// PrintsThisTime is whether `am start -W` prints a "ThisTime" line.
	PrintsThisTime bool
}

// releases lists the Android releases that a device can implement. The first is the default.
var releases = []Platform{
	{Release: "9", APILevel: SDKVersion, Formats: Formats{ActivityEventPrefix: "am_", PrintsThisTime: true}},
}

// DefaultPlatform returns the default release, for code that has no device's properties to read.
func DefaultPlatform() Platform { return releases[0] }

// PlatformFrom returns the platform that a device's properties describe. A display size or
// density that is not a number is left as 0, for the display service to refuse.
func PlatformFrom(properties map[string]string) (Platform, error) {
	platform, err := findRelease(properties[PropRelease])
	if err != nil {
		return Platform{}, err
	}
	platform.ABIs, platform.ABIs32 = splitList(properties[PropABIList]), splitList(properties[PropABIList32])
	width, height, _ := strings.Cut(properties[PropDisplaySize], "x")
	platform.Display.Width, _ = strconv.Atoi(width)
	platform.Display.Height, _ = strconv.Atoi(height)
	platform.Display.Density, _ = strconv.Atoi(properties[PropDisplayDensity])
	return platform, nil
}

func findRelease(name string) (Platform, error) {
	var known []string
	for _, platform := range releases {
		if name == "" || name == platform.Release {
			return platform, nil
		}
		known = append(known, platform.Release)
	}
	return Platform{}, fmt.Errorf("%s is %q: use one of the releases that devices implement (%s)", PropRelease, name, strings.Join(known, ", "))
}

func splitList(list string) []string {
	if list == "" {
		return nil
	}
	return strings.Split(list, ",")
}
