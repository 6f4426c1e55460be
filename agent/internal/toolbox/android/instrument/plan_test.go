//go:build linux

package instrument

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/manifest/junit"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(0, os.WriteFile(path, []byte(content), 0o644))
	return path
}

func names(run ipc.TestRun) string {
	var names []string
	for _, test := range run.Tests {
		names = append(names, test.Class+"#"+test.Name)
	}
	return strings.Join(names, " ")
}

var scripted = ipc.ScriptedTests{Seed: 7, Tests: []android.Test{
	{Class: "a.One", Name: "x", Annotations: "a.Smoke,androidx.test.filters.SmallTest"}, {Class: "a.One", Name: "y", Annotations: "a.Smoke"},
	{Class: "a.b.Two", Name: "x[1, 2]"}, {Class: "ab.Three", Name: "z z"},
}}

func TestArgumentsSelectScriptedTests(t *testing.T) {
	const oneX, oneY, two, three = "a.One#x", "a.One#y", "a.b.Two#x[1, 2]", "ab.Three#z z"
	list := writeFile(t, "\ufeffa.One#y\r\n\r\nab\r\n")
	for _, c := range []struct {
		args android.Bundle
		want []string
	}{
		{android.Bundle{"debug": "false", "myOwnArgument": "1"}, []string{oneX, oneY, two, three}},
		{android.Bundle{"class": "ab.Three#z z, a.One#y,a.b.Two#x[1, 2]"}, []string{oneY, two, three}},
		{android.Bundle{"class": "a.One", "notClass": "a.One#x"}, []string{oneY}},
		{android.Bundle{"package": "a"}, []string{oneX, oneY, two}},
		{android.Bundle{"package": "a.b", "class": "a.One,a.b.Two"}, []string{two}},
		{android.Bundle{"notPackage": "a"}, []string{three}},
		{android.Bundle{"class": "a.Gone#x,a.Gone#y"}, []string{"a.Gone#initializationError"}},
		{android.Bundle{"testFile": list}, []string{oneY, three}},
		{android.Bundle{"notTestFile": list}, []string{oneX, two}},
		{android.Bundle{"tests_regex": `One#y|^ab\.`}, []string{oneY, three}},
		{android.Bundle{"annotation": "a.Smoke,androidx.test.filters.SmallTest"}, []string{oneX}},
		{android.Bundle{"notAnnotation": "a.Other,a.Smoke"}, []string{two, three}},
		{android.Bundle{"size": "small"}, []string{oneX}},
		// In Java, "x(a.One)".hashCode() is even and "y(a.One)".hashCode() is odd.
		{android.Bundle{"class": "a.One", "numShards": "2", "shardIndex": "1"}, []string{oneY}},
	} {
		run, err := planRun(c.args, scripted, "", sysprop.Properties{android.PropPlayTests: "1"})
		if want := strings.Join(c.want, " "); err != nil || names(run) != want || run.Seed != 7 || run.Notice != "" {
			t.Errorf("%v gave %+v and %v, want %s", c.args, run, err, want)
		}
	}
}

func TestShardsHoldEachTestOnce(t *testing.T) {
	var many ipc.ScriptedTests
	for i := range 100 {
		many.Tests = append(many.Tests, android.Test{Class: "a.Many", Name: fmt.Sprint("test", i)})
	}
	runs := map[string]int{}
	for shard := range 7 {
		run := must(planRun(android.Bundle{"numShards": "7", "shardIndex": strconv.Itoa(shard)}, many, "", nil))
		for _, test := range run.Tests {
			runs[test.Name]++
		}
	}
	if len(runs) != 100 || slices.Max(slices.Collect(maps.Values(runs))) != 1 {
		t.Errorf("the tests ran %v times", runs)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	must(0, syscall.Mkfifo(pipe, 0o600))
	for _, c := range [][3]string{
		{"numShards", "2", "give both"}, {"shardIndex", "0", "give both"}, {"size", "huge", "small, medium or large"},
		{"tests_regex", "(?!a)", "RE2"}, {"log", "yes", "true or false"}, {"timeout_msec", "-1", "milliseconds"},
		{"testFile", "/no/such/file", "no such file"}, {"notTestFile", pipe, "not a regular file"},
		{"testFile", writeFile(t, "a\n\xff"), "line 2"}, {"testFile", writeFile(t, strings.Repeat("a\n", maxTestFileLines+1)), "too large"},
	} {
		_, err := planRun(android.Bundle{c[0]: c[1]}, scripted, "", nil)
		if err == nil || !strings.Contains(err.Error(), c[0]) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("-e %s %s gave %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

// writeAPK returns the path of an archive that lists tests, as the controller's stand-in for an APK does.
func writeAPK(t *testing.T) string {
	const index = `{"version": 1, "classes": [
		{"name": "a.Big", "annotations": ["android.support.test.filters.LargeTest"], "sdk": {"min": 1, "max": 28}, "tests": [
			{"name": "large"}, {"name": "small", "annotations": ["androidx.test.filters.SmallTest"]},
			{"name": "newer", "sdk": {"min": 30, "max": 99}}, {"name": "off", "annotations": ["androidx.test.filters.Suppress"]}]},
		{"name": "a.Ignored", "ignored": true}, {"name": "a.Invalid", "invalid": "no"},
		{"name": "b.Suite", "members": ["b.Suite", "b.Outer$In"]},
		{"name": "b.Outer$In", "tests": [{"name": "member"}]}, {"name": "b.Outer$Alone", "tests": [{"name": "alone"}]},
		{"name": "org.junit.Own", "tests": [{"name": "library"}]}]}`
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	must(must(archive.Create(junit.IndexEntry)).Write([]byte(index)))
	must(0, archive.Close())
	return writeFile(t, data.String())
}

func TestArgumentsSelectAnAPKsTests(t *testing.T) {
	apk := writeAPK(t)
	for _, c := range []struct {
		args        android.Bundle
		level, want string
	}{
		{nil, "28", "a.Big#large a.Big#small a.Ignored# a.Invalid#initializationError b.Outer$In#member"},
		{android.Bundle{"class": "a.Big"}, "30", "a.Big#newer"},
		{android.Bundle{"size": "large"}, "28", "a.Big#large"},
		{android.Bundle{"class": "b.Suite,b.Outer$Alone,a.Ignored#x"}, "28", "b.Outer$In#member b.Outer$Alone#alone"},
		{android.Bundle{"package": "org"}, "28", ""},
		{android.Bundle{"package": "org.junit"}, "28", "org.junit.Own#library"},
	} {
		run, err := planRun(c.args, ipc.ScriptedTests{}, apk, sysprop.Properties{android.PropPlayTests: "1", "ro.build.version.sdk": c.level})
		if err != nil || names(run) != c.want {
			t.Errorf("%v gave %s and %v, want %s", c.args, names(run), err, c.want)
		}
	}
}

func TestOnlyADeviceThatOptsInPlaysAnAPK(t *testing.T) {
	apk := writeAPK(t)
	if run := must(planRun(nil, ipc.ScriptedTests{}, apk, nil)); len(run.Tests) > 0 || run.Notice != "" {
		t.Errorf("without the property, the run is %+v", run)
	}
	properties := sysprop.Properties{android.PropPlayTests: "1", android.PropPlayTestsDuration: "50ms", android.PropPlayTestsFlakiness: "0.25"}
	first, second := must(planRun(nil, ipc.ScriptedTests{}, apk, properties)), must(planRun(nil, ipc.ScriptedTests{}, apk, properties))
	if test := first.Tests[0]; test.Duration != 50*time.Millisecond || test.Flakiness != 0.25 || first.Seed == second.Seed || first.Notice == "" {
		t.Errorf("the runs are %+v and %+v", first, second)
	}
	for _, name := range []string{android.PropPlayTestsFlakiness, android.PropPlayTestsDuration} {
		properties[name] = "NaN"
		if _, err := planRun(nil, ipc.ScriptedTests{}, apk, properties); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("a bad %s gave %v", name, err)
		}
	}
}

func TestArgumentsThatNeedCode(t *testing.T) {
	for name, value := range map[string]string{"listener": "a.Listener", "filter": "a.Filter", "debug": "true"} {
		args := android.Bundle{name: value}
		if run, err := planRun(args, scripted, "", nil); err != nil || len(run.Tests) == 0 || !strings.HasSuffix(run.Notice, "no DEX: -e "+name) {
			t.Errorf("scripted tests with -e %s: %+v, %v", name, run, err)
		}
		_, err := planRun(args, ipc.ScriptedTests{}, "", sysprop.Properties{android.PropPlayTests: "1"})
		if err == nil || !strings.Contains(err.Error(), "-e "+name+" needs the APK's code") {
			t.Errorf("an APK's tests with -e %s: %v", name, err)
		}
	}
}
