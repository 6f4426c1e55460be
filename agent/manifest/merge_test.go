package manifest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func sourceOf(attributes, content string) []byte {
	return fmt.Appendf(nil, `<manifest xmlns:android="http://schemas.android.com/apk/res/android" %s>%s</manifest>`, attributes, content)
}

func partOf(attributes, components string) *App {
	return must(parse(sourceOf(attributes, "<application>"+components+"</application>"), Options{}))
}

func TestMerge(t *testing.T) {
	base := partOf(`package="a.b"`, `<activity android:name=".Main"/>`)
	feature := partOf(`package="a.b" split="f"`, `<activity android:name=".Main" android:noHistory="true"/><activity android:name=".More"/>`)
	native := partOf(`package="a.b" split="config.x86"`, "")
	native.Package.ABIs = []string{"x86"}
	merged := must(Merge(feature, base, native))
	got := fmt.Sprint(len(merged.Package.Activities), merged.Package.Activities[0].NoHistory, merged.Package.ABIs, merged.Splits[0].Name)
	if got != "2 false [x86]config.x86" || len(base.Package.Activities) != 1 || len(feature.Package.Activities) != 2 {
		t.Errorf("got %s, from a base of %+v", got, base.Package)
	}
	for want, parts := range map[string][]*App{
		"must include a base":                  {feature},
		"Split null was defined multiple":      {base, base},
		"Split f was defined multiple":         {feature, base, feature},
		"package c.d inconsistent with a.b":    {base, partOf(`package="c.d" split="f"`, "")},
		"version code 2 inconsistent with 0":   {base, partOf(`package="a.b" split="f" android:versionCode="2"`, "")},
		"Full install must include a base pac": nil,
	} {
		if _, err := Merge(parts...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNamespace(t *testing.T) {
	const content = `<application android:name="App"><provider android:name=".P" android:authorities="${applicationId}.p"/></application>`
	for _, test := range []struct {
		attributes string
		options    Options
		pkg        string
	}{
		{"", Options{Package: "id.debug", Namespace: "the.code"}, "id.debug"},
		{`package="old.name"`, Options{Package: "id.debug", Namespace: "the.code"}, "id.debug"},
		{`package="old.name"`, Options{Namespace: "the.code"}, "old.name"},
		{"", Options{Namespace: "the.code"}, "the.code"},
	} {
		pkg := must(parse(sourceOf(test.attributes, content), test.options)).Package
		got := []string{pkg.Application.Class, pkg.Providers[0].Name.String(), pkg.Providers[0].Authorities[0]}
		if diff := cmp.Diff([]string{"the.code.App", test.pkg + "/the.code.P", test.pkg + ".p"}, got); diff != "" {
			t.Errorf("%+v:\n%s", test, diff)
		}
	}
	if _, err := parse(sourceOf(`package="a.b"`, ""), Options{Namespace: "not one"}); err == nil {
		t.Error("a namespace with a space was accepted")
	}
}

func TestEachLevelChecksItsOwnRules(t *testing.T) {
	build := func(attributes, content string) *App {
		dir := t.TempDir()
		source, apk := filepath.Join(dir, manifestEntry), filepath.Join(dir, "app.apk")
		if err := os.WriteFile(source, sourceOf(`package="a.b" `+attributes, content), 0o600); err != nil {
			t.Fatal(err)
		}
		run(t, "aapt", "package", "-M", source, "-I", frameworkAPK(t), "-F", apk)
		return must(ParseFile(apk, Options{}))
	}
	const implicit = `<application><service android:name=".S"><intent-filter><action android:name="x"/></intent-filter></service></application>`
	for _, test := range []struct {
		app   *App
		first int
		code  string
	}{
		{build("", `<uses-sdk android:targetSdkVersion="31"/>`+implicit), 31, CodeMalformed},
		{build(`android:isSplitRequired="true"`, `<uses-sdk android:targetSdkVersion="30"/>`+implicit), 29, CodeMissingSplit},
		{partOf(`package="a.b" android:requiredSplitTypes="abi, density"`, ""), 33, CodeMissingSplit},
	} {
		refusal, refused := errors.AsType[*Error](test.app.CheckLevel(test.first))
		if before := test.app.CheckLevel(test.first - 1); before != nil || !refused || refusal.Code != test.code {
			t.Errorf("%s from level %d: got %v, and %v at the level before", test.code, test.first, refusal, before)
		}
	}
}
