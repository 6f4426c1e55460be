package android

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestPlatformFromProperties(t *testing.T) {
	want := DefaultPlatform()
	want.ABIs, want.ABIs32 = []string{"x86_64", "x86"}, []string{"x86"}
	want.Display = Configuration{Width: 1080, Height: 1920, Density: 420}
	for _, release := range []string{"", "9"} {
		got, err := PlatformFrom(map[string]string{
			PropRelease: release, PropABIList: "x86_64,x86", PropABIList32: "x86", PropDisplaySize: "1080x1920", PropDisplayDensity: "420",
		})
		if diff := cmp.Diff(want, got); diff != "" || err != nil {
			t.Errorf("release %q: %v (-want +got):\n%s", release, err, diff)
		}
	}
}

func TestTheReportedVersionAndUnreadableNumbersLeaveTheDefaults(t *testing.T) {
	got, err := PlatformFrom(map[string]string{
		"ro.build.version.sdk": "34", "ro.build.version.release": "14", PropDisplaySize: "large", PropDisplayDensity: "high",
	})
	if diff := cmp.Diff(DefaultPlatform(), got); diff != "" || err != nil || got.APILevel != 28 {
		t.Errorf("API level %d, %v (-want +got):\n%s", got.APILevel, err, diff)
	}
}

func TestEachReleaseHasTheNextAPILevel(t *testing.T) {
	for release, want := range map[string]int{"9": 28, "10": 29, "12": 31, "12l": 32, "13": 33, "16": 36} {
		got, err := PlatformFor(release)
		if err != nil || got.APILevel != want || got.Release != strings.ToUpper(release) {
			t.Errorf("Android %s is %+v (%v), want API level %d", release, got, err, want)
		}
	}
}

func TestAnUnknownReleaseIsRefused(t *testing.T) {
	_, err := PlatformFrom(map[string]string{PropRelease: "4.4"})
	if err == nil || !strings.Contains(err.Error(), `ro.lab.android_release is "4.4"`) || !strings.Contains(err.Error(), "(9") {
		t.Errorf("got %v", err)
	}
}

func TestConfigurationDiff(t *testing.T) {
	phone := Configuration{Width: 1080, Height: 1920, Density: 420}
	for next, want := range map[Configuration]ConfigChanges{
		{Width: 1080, Height: 1920, Density: 420, Rotation: 2}: 0,
		{Width: 1920, Height: 1080, Density: 420, Rotation: 1}: ConfigOrientation | ConfigScreenSize,
		{Width: 1080, Height: 2400, Density: 420}:              ConfigScreenSize,
		{Width: 720, Height: 1920, Density: 420}:               ConfigScreenSize | ConfigSmallestScreenSize,
		{Width: 540, Height: 960, Density: 210}:                ConfigDensity,
		{}:                                                     ConfigScreenSize | ConfigSmallestScreenSize | ConfigDensity,
	} {
		if got := phone.Diff(next); got != want {
			t.Errorf("to %+v: got %#x, want %#x", next, got, want)
		}
	}
}
