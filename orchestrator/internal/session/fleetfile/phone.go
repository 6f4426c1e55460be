package fleetfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/phoneprops"
)

// ParseAndroid returns the release that a user means by a version such as 14, 14.0 or 12l.
func ParseAndroid(version string) (string, error) {
	name := strings.TrimSuffix(strings.TrimSpace(version), ".0")
	if name == "12.1" {
		name = "12L"
	}
	platform, err := android.PlatformFor(name)
	if err == nil {
		return platform.Release, nil
	}
	for _, release := range android.Releases() {
		if known, _ := android.PlatformFor(release); fmt.Sprint(known.APILevel) == name {
			return "", fmt.Errorf("%s is an API level: write its Android version, %s", name, release)
		}
	}
	return "", fmt.Errorf("%.20q is not known: %w", version, err)
}

// ReadProps reads a phone's getprop output or build.prop. The phone's identity is left out here, so that it never reaches a lab.
func ReadProps(path string) (map[string]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the properties file %s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, phoneprops.MaxFileSize+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the properties file %s: %w", path, errors.Unwrap(err))
	}
	phone, err := phoneprops.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	props := phoneprops.Adoptable(phone)
	if len(props) == 0 {
		return nil, fmt.Errorf("%s has no property that a device takes from a phone: give the whole output of `adb shell getprop`", path)
	}
	return props, nil
}

func (r *fleetReader) android(v value) {
	release, err := ParseAndroid(r.at("android", v).Text())
	if err != nil {
		v.Failf("%w", err)
	}
	r.fleet.Spec.Android = release
}

func (r *fleetReader) props(v value) {
	path := r.filePath(r.at("props", v))
	if v.Err() != nil {
		return
	}
	props, err := ReadProps(path)
	if err != nil {
		v.Failf("%w", err)
	}
	r.fleet.Spec.Props = props
}

// playTests reads true, false, or the settings.
func (r *fleetReader) playTests(v value) {
	play := &api.PlayTests{}
	if !v.IsScalar() {
		v.Object(fields{
			"duration":  func(v value) { play.Duration = api.Milliseconds(v.Duration(time.Hour)) },
			"flakiness": func(v value) { play.Flakiness = v.Fraction() },
		})
	} else if !v.Bool() {
		return
	}
	r.fleet.Spec.PlayTests = play
}
