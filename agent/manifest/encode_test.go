package manifest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// checkArchive checks that what a user pulls from a device is the same app, and that every release would take it.
func checkArchive(t *testing.T, app *App) {
	t.Helper()
	again := must(parse(app.Archive, Options{}))
	again.Package.ABIs = app.Package.ABIs
	if diff := cmp.Diff(app.Package, again.Package); diff != "" {
		t.Errorf("the archive gives another package:\n%s", diff)
	}
	if diff := cmp.Diff(Packaging{}, again.Packaging); diff != "" {
		t.Error(diff)
	}
}

func TestAAPTReadsAnArchive(t *testing.T) {
	pkg := shopPackage()
	apk := filepath.Join(t.TempDir(), "base.apk")
	if err := os.WriteFile(apk, must(Encode(&pkg)), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, tool := range []string{"aapt", "aapt2"} {
		badging := run(t, tool, "dump", "badging", apk)
		for _, want := range []string{
			"package: name='org.lab.shop' versionCode='7' versionName='1.10'", "targetSdkVersion:'27'", "label='店 Shop 🛒'",
			"uses-permission: name='android.permission.INTERNET'", "application-debuggable",
		} {
			if !strings.Contains(badging, want) {
				t.Errorf("%s does not print %s:\n%s", tool, want, badging)
			}
		}
	}
}
