package spec

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestPropertiesBeatAndroidWhichBeatsThePhone(t *testing.T) {
	type props = map[string]string
	const release, model, sdk, fingerprint = "ro.lab.android_release", "ro.product.model", "ro.build.version.sdk", "ro.build.fingerprint"
	phone := props{model: "Pixel", sdk: "30", fingerprint: "google:11", "sys.boot_completed": "1"}
	for name, c := range map[string]struct {
		spec api.FleetSpec
		want props
	}{
		"the default release": {api.FleetSpec{Android: "9"}, props{}},
		"a phone":             {api.FleetSpec{Props: phone}, props{release: "11", model: "Pixel", sdk: "30", fingerprint: "google:11"}},
		"its own release":     {api.FleetSpec{Props: phone, Android: "11"}, props{release: "11", model: "Pixel", sdk: "30", fingerprint: "google:11"}},
		"another release":     {api.FleetSpec{Props: phone, Android: "12l"}, props{release: "12L", model: "Pixel"}},
		"an old phone":        {api.FleetSpec{Props: props{model: "Nexus", sdk: "23"}, Android: "9"}, props{model: "Nexus"}},
		"properties": {
			api.FleetSpec{Props: phone, Android: "14", Properties: props{release: "15", model: "Mine"}}, props{release: "15", model: "Mine"},
		},
		"played tests": {
			api.FleetSpec{PlayTests: &api.PlayTests{Duration: 50, Flakiness: 0.02}},
			props{"ro.lab.play_tests": "1", "ro.lab.play_tests.duration": "50ms", "ro.lab.play_tests.flakiness": "0.02"},
		},
	} {
		c.spec.Name = "dev"
		err := CheckFleets([]api.FleetSpec{c.spec})
		if diff := cmp.Diff(c.want, Properties(c.spec)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestPropsMustFitADevicesEnvironment(t *testing.T) {
	fleet := api.FleetSpec{Name: "dev", Props: map[string]string{}}
	for i := range 31 {
		fleet.Props[fmt.Sprint("ro.long", i)] = strings.Repeat("x", 4000)
	}
	if err := CheckFleets([]api.FleetSpec{fleet}); err == nil || !strings.Contains(err.Error(), "the limit is 122880") {
		t.Errorf("got %v", err)
	}
}
