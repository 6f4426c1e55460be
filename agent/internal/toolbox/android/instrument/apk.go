//go:build linux

package instrument

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/manifest/junit"
)

// apkSuite returns the tests in an APK's DEX that can run on this device. packages are those that the user asked for.
func apkSuite(path string, properties sysprop.Properties, packages set) (suite, error) {
	template, err := playedTest(properties)
	if err != nil {
		return suite{}, err
	}
	apk, err := zip.OpenReader(path)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Entry paths do not matter, since nothing is extracted.
		return suite{}, fmt.Errorf("cannot read the test APK %s: %w", path, err)
	}
	defer apk.Close()
	classes, err := junit.Find(&apk.Reader)
	if err != nil {
		return suite{}, err
	}
	// The runner does not search these libraries for tests, unless it is asked for one by name.
	libraries := setOf(slices.DeleteFunc([]string{
		"junit", "org.junit", "org.hamcrest", "org.mockito", "org.jacoco", "net.bytebuddy",
		"androidx.test.internal.runner.junit3", "androidx.test.runner.suites", "android.support.test.internal.runner.junit3",
	}, func(pkg string) bool { return packages[pkg] }))
	s := suite{members: map[string][]string{}, hidden: set{}}
	for _, class := range classes {
		s.members[class.Name] = class.Members
		s.hidden[class.Name] = strings.Contains(class.Name, "$") || libraries.hasPackageOf(class.Name)
		s.tests = append(s.tests, testsOf(class, template, properties)...)
	}
	return s, nil
}

// playedTest returns a passing test with the device's duration and flakiness.
func playedTest(properties sysprop.Properties) (android.Test, error) {
	duration, err := time.ParseDuration(cmp.Or(properties[android.PropPlayTestsDuration], "0s"))
	if err != nil || duration < 0 || duration > time.Hour {
		return android.Test{}, fmt.Errorf("%s is %q: give a time of at most an hour, such as 50ms",
			android.PropPlayTestsDuration, properties[android.PropPlayTestsDuration])
	}
	flakiness, err := strconv.ParseFloat(cmp.Or(properties[android.PropPlayTestsFlakiness], "0"), 64)
	if inRange := flakiness >= 0 && flakiness <= 1; err != nil || !inRange {
		return android.Test{}, fmt.Errorf("%s is %q: give a number from 0 to 1",
			android.PropPlayTestsFlakiness, properties[android.PropPlayTestsFlakiness])
	}
	return android.Test{Outcome: android.TestPass, Duration: duration, Flakiness: flakiness}, nil
}

// testsOf returns what the runner reports for a class, without the tests that their annotations suppress on this device.
func testsOf(class junit.Class, template android.Test, properties sysprop.Properties) (tests []test) {
	if class.Invalid != "" {
		template = failingClass(class.Name, "java.lang.Exception: "+class.Invalid).Test
		class.Tests = []junit.Test{{Name: template.Name}}
	} else if class.Ignored {
		class.Tests = []junit.Test{{Ignored: true}}
	}
	level := properties.Int("ro.build.version.sdk", android.SDKVersion)
	isEmulator := slices.Contains([]string{"goldfish", "ranchu", "gce_x86"}, properties["ro.hardware"])
	suppresses := func(annotation string) bool {
		name := filterName(annotation)
		return name == "Suppress" || name == "RequiresDevice" && isEmulator
	}
	if slices.ContainsFunc(class.Annotations, suppresses) {
		return nil
	}
	for _, method := range class.Tests {
		if slices.ContainsFunc(method.Annotations, suppresses) || !cmp.Or(method.SDK, class.SDK).Allows(level) {
			continue
		}
		t := test{Test: template, annotations: method.Annotations, classAnnotations: class.Annotations}
		t.Class, t.Name = class.Name, method.Name
		if method.Ignored {
			t.Outcome = android.TestIgnored
		}
		tests = append(tests, t)
	}
	return tests
}
