package manifest

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

// gradle returns a manifest with no package, whose body starts on line 2.
func gradle(body string) []byte {
	return []byte(`<manifest xmlns:android="http://schemas.android.com/apk/res/android" xmlns:t="http://schemas.android.com/tools"><application>
` + body + `</application></manifest>`)
}

func TestGradleManifest(t *testing.T) {
	data := gradle(`
		<activity android:name="${applicationId}.Main" android:process="@string/p" android:noHistory="true"
			android:exported="${open}" t:remove="android:icon, android:noHistory" android:launchMode="singleInstancePerTask"/>
		<activity android:name=".Gone" t:node="remove"/>
		<service t:node="removeAll"/>
		<activity android:name="Main" android:taskAffinity="${flavour}.task" t:node="merge">
			<intent-filter><action android:name="a"/><data android:scheme="s" android:host="${host}"/></intent-filter>
		</activity>
		<activity-alias android:name=".Alias" android:targetActivity="lib.Activity"/>
		<provider android:name="lib.Partial"/>
		<provider android:name="lib.Files" android:authorities="@string/files"/>`)
	if _, err := parse(data, Options{}); !errors.Is(err, ErrNoPackage) {
		t.Errorf("without a package: %v", err)
	}
	app := must(parse(data, Options{Package: "a.b", Placeholders: map[string]string{"open": "false", "flavour": "x.free"}}))
	want := []android.Activity{{TaskAffinity: "x.free.task", Component: android.Component{
		Name: android.ComponentName{Package: "a.b", Class: "a.b.Main"}, Process: "a.b", Enabled: true,
		Filters: []android.IntentFilter{{Actions: []string{"a"}, Schemes: []string{"s"}, Authorities: []android.Authority{{Host: "${host}"}}}},
	}}}
	if diff := cmp.Diff(want, app.Package.Activities); diff != "" {
		t.Error(diff)
	}
	if p := app.Package; len(p.Providers) != 1 || p.Providers[0].Authorities[0] != "a.b.lib.Files" || p.Services != nil || p.TargetSDK != android.SDKVersion {
		t.Errorf("got %+v", p)
	}
	for _, about := range []string{"@string/p", "${host}", "lib.Activity", "line 11: <provider>", "@string/files", "launch mode"} {
		if !slices.ContainsFunc(app.Warnings, func(w string) bool { return strings.Contains(w, about) }) {
			t.Errorf("no warning of %s in %q", about, app.Warnings)
		}
	}
}

func TestManifestsOwnPackageWins(t *testing.T) {
	app := must(ParseFile(shopManifest, Options{Package: "a.b"}))
	if app.Package.Name != "org.lab.shop" || !strings.Contains(app.Warnings[0], `"a.b" is not used`) {
		t.Errorf("got %s, %q", app.Package.Name, app.Warnings)
	}
}

func TestSourceEncodings(t *testing.T) {
	text := string(must(os.ReadFile(shopManifest)))
	declared := func(encoding string) string { return strings.Replace(text, "utf-8", encoding, 1) }
	want := must(parse([]byte(text), Options{})).Package
	for name, data := range map[string]string{
		"BOM and CRLF":         "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"blank first line":     "\n" + text,
		"UTF-16":               must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))),
		"UTF-16 with no BOM":   must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)),
		"UTF-8 that says 16":   declared("utf-16"),
		"a declared code page": must(charmap.Windows1252.NewEncoder().String(declared("windows-1252"))),
	} {
		if app, err := parse([]byte(data), Options{}); err != nil || !cmp.Equal(app.Package, want) {
			t.Errorf("%s: %v, %+v", name, err, app)
		}
	}
}

func TestSourceValues(t *testing.T) {
	for written, want := range map[string]string{`Магазин`: "Магазин", `\@home \u00e9\'s`: "@home é's", `a &amp; ${b`: "a & ${b", `@string/x`: ""} {
		app := must(parse(gradle(`<service android:name=".Служба" android:label="`+written+`"/>`), Options{Package: "a.b"}))
		if got := app.Package.Services[0].Label; got != want {
			t.Errorf("%s: got %q, want %q", written, got, want)
		}
	}
}

func TestThePlatformDecidesPermissionsAndTheDefaultTarget(t *testing.T) {
	source := []byte(`<manifest package="org.a"><uses-permission android:name="old" android:maxSdkVersion="28"/></manifest>`)
	if pkg := must(parse(source, Options{})).Package; pkg.TargetSDK != 28 || len(pkg.UsesPermissions) != 1 {
		t.Errorf("by default: target %d, permissions %q", pkg.TargetSDK, pkg.UsesPermissions)
	}
	if pkg := must(parse(source, Options{Platform: android.Platform{APILevel: 34}})).Package; pkg.TargetSDK != 34 || len(pkg.UsesPermissions) != 0 {
		t.Errorf("at level 34: target %d, permissions %q", pkg.TargetSDK, pkg.UsesPermissions)
	}
}
