package manifest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func eachShared(t *testing.T, dir, pattern string, test func(t *testing.T, path string)) {
	paths := must(filepath.Glob(filepath.Join(testenv.SharedData(t, dir), pattern)))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path) })
	}
}

func dump(apk, kind string) string {
	return string(must(os.ReadFile(strings.TrimSuffix(apk, "apk") + kind + ".txt")))
}

// captures returns the first group of every match.
func captures(pattern, text string) (found []string) {
	for _, m := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

func icons(pkg *android.Package, aliases bool) (classes []string) {
	intent := android.LauncherIntent(android.ComponentName{})
	for _, a := range pkg.Activities {
		if (aliases || a.Target == "") && slices.ContainsFunc(a.Filters, func(f android.IntentFilter) bool { return f.Match(intent) != android.NoMatch }) {
			classes = append(classes, a.Name.Class)
		}
	}
	return classes
}

func TestSharedAPKsMatchBadging(t *testing.T) {
	eachShared(t, "apks", "*.apk", func(t *testing.T, path string) {
		app, badging := must(ParseFile(path, Options{})), dump(path, "badging")
		checkArchive(t, app)
		pkg := app.Package
		check := func(pattern, absent string, got any) {
			if want := append(captures(pattern, badging), absent)[0]; fmt.Sprint(got) != want {
				t.Errorf("%s: got %v, want %q", pattern, got, want)
			}
		}
		check(`^package: name='(.*?)'`, "", pkg.Name)
		check(` versionCode='(\d+)'`, "0", pkg.VersionCode)
		check(` versionName='(.*?)'`, "", pkg.VersionName)
		check(` split='(.*?)'`, "", pkg.Split)
		check(`^uses-library:'(.*)'`, "", strings.Join(pkg.Libraries, " "))
		check(`^sdkVersion:'(.*)'`, "1", pkg.MinSDK)
		check(`^targetSdkVersion:'(.*)'`, strconv.Itoa(pkg.MinSDK), pkg.TargetSDK)
		check(`^application-label:'(.*)'`, "", pkg.Application.Label)
		if want := strings.Contains(badging, "application-debuggable"); pkg.Application.Debuggable != want {
			t.Errorf("debuggable is not %v", want)
		}
		if diff := cmp.Diff(captures(`^launchable-activity: name='(.*?)'`, badging), icons(&pkg, false)); diff != "" {
			t.Error(diff)
		}
		implied := captures(`^uses-implied-permission: name='(.*?)'`, badging)
		want := slices.DeleteFunc(captures(`^uses-permission: name='([^']*)'$`, badging), func(p string) bool { return slices.Contains(implied, p) })
		if !slices.Equal(slices.Compact(slices.Sorted(slices.Values(want))), slices.Sorted(slices.Values(pkg.UsesPermissions))) {
			t.Errorf("permissions are %q, want %q", pkg.UsesPermissions, want)
		}
	})
}

// treeDump prints binary XML as aapt's xmltree does, but for names that ids stand for.
type treeDump struct {
	strings.Builder
	indent string
}

func (d *treeDump) End() { d.indent = d.indent[2:] }

func (d *treeDump) Start(e binres.Element) error {
	d.indent += "  "
	fmt.Fprintf(d, "%sE: %s (line=%d)\n", d.indent, e.Name, e.Line)
	for _, attr := range e.Attrs {
		value := fmt.Sprintf("(type %#x)%#x", uint8(attr.Value.Type), attr.Value.Data)
		if attr.Value.IsReference() {
			value = fmt.Sprintf("@0x%08x", attr.Value.Data)
		} else if attr.Value.Type == binres.TypeString {
			value = strconv.Quote(attr.Value.Text)
		}
		if attr.ID != 0 {
			fmt.Fprintf(d, "%s  A: (0x%08x)=%s\n", d.indent, attr.ID, value)
		}
	}
	return nil
}

func TestSharedAPKsMatchXMLTree(t *testing.T) {
	noise := regexp.MustCompile(`(?m)^ *N: .*\n|^ *A: \w+=.*\n| \(Raw: .*|android:\w+(\()`)
	eachShared(t, "apks", "*.apk", func(t *testing.T, path string) {
		tree := dump(path, "xmltree")
		var got treeDump
		if err := binres.WalkXML(entry(must(os.ReadFile(path)), manifestEntry), &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(noise.ReplaceAllString(tree, "$1"), got.String()); diff != "" {
			t.Error(diff)
		}

		pkg := must(ParseFile(path, Options{})).Package
		classes := map[string][]string{}
		for kind, component := range pkg.Components() {
			classes[string(kind)] = append(classes[string(kind)], component.Name.Class)
		}
		for _, instrumentation := range pkg.Instrumentations {
			classes["instrumentation"] = append(classes["instrumentation"], instrumentation.Name.Class)
		}
		for _, kind := range []string{"activity", "service", "receiver", "provider", "instrumentation"} {
			want := captures(`E: `+kind+` .*\n(?: *A: .*\n)*? *A: android:name\S*?="(.*?)"`, tree)
			if !slices.EqualFunc(classes[kind], want, func(got, want string) bool { return got == pkg.QualifyClass(want) }) {
				t.Errorf("%s: got %q, want %q", kind, classes[kind], want)
			}
		}
	})
}

func TestSharedSourceManifests(t *testing.T) {
	comments := regexp.MustCompile(`(?s)<!--.*?-->`)
	eachShared(t, "manifests", "*.xml", func(t *testing.T, path string) {
		app, err := ParseFile(path, Options{Package: "org.lab.given"})
		if err != nil {
			t.Fatal(err)
		}
		checkArchive(t, app)
		text := comments.ReplaceAllString(string(must(os.ReadFile(path))), "")
		if want := append(captures(`<manifest[^>]*\spackage="(.*?)"`, text), "org.lab.given")[0]; app.Package.Name != want {
			t.Errorf("package is %s, want %s", app.Package.Name, want)
		}
		want := map[string]bool{}
		for _, tag := range captures(`<((?:activity|activity-alias|service|receiver|provider)\s[^>]*)>`, text) {
			if !strings.Contains(tag, `tools:node="remove"`) {
				want[app.Package.QualifyClass(captures(`android:name="(.*?)"`, tag)[0])] = true
			}
		}
		got := map[string]bool{}
		for _, component := range app.Package.Components() {
			got[component.Name.Class] = true
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("warnings %q, difference:\n%s", app.Warnings, diff)
		}
		if has := len(icons(&app.Package, true)) > 0; has != strings.Contains(text, android.CategoryLauncher) {
			t.Errorf("has a launcher activity: %v", has)
		}
		t.Log(app.Warnings)
	})
}
