package manifest

import (
	"archive/zip"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

const shopManifest = "testdata/shop/AndroidManifest.xml"

func frameworkAPK(t testing.TB) string {
	t.Helper()
	const path = "/usr/share/android-framework-res/framework-res.apk"
	if _, err := os.Stat(path); err != nil {
		testenv.Missing(t, "android-framework-res")
	}
	return path
}

func run(t testing.TB, tool string, args ...string) string {
	t.Helper()
	out, err := exec.Command(testenv.Tool(t, tool), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", tool, args, err, out)
	}
	return string(out)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(data []byte, opts Options) (*App, error) {
	return Parse(bytes.NewReader(data), int64(len(data)), opts)
}

func entry(apk []byte, name string) []byte {
	return must(readEntry(must(zip.NewReader(bytes.NewReader(apk), int64(len(apk)))), name, MaxFileSize))
}

func buildWithAAPT(t testing.TB) []byte {
	apk := filepath.Join(t.TempDir(), "shop.apk")
	run(t, "aapt", "package", "-M", shopManifest, "-S", "testdata/shop/res", "-A", "testdata/shop/assets", "-I", frameworkAPK(t), "-F", apk)
	return must(os.ReadFile(apk))
}

func buildWithAAPT2(t testing.TB) []byte {
	dir := t.TempDir()
	apk, compiled := filepath.Join(dir, "shop.apk"), filepath.Join(dir, "res.zip")
	run(t, "aapt2", "compile", "--dir", "testdata/shop/res", "-o", compiled)
	run(t, "aapt2", "link", "--manifest", shopManifest, "-A", "testdata/shop/assets", "-I", frameworkAPK(t),
		"--enable-sparse-encoding", "-o", apk, compiled)
	return must(os.ReadFile(apk))
}

func shopPackage() android.Package {
	const pkg, read = "org.lab.shop", "org.lab.shop.READ"
	name := func(class string) android.ComponentName { return must(android.ParseComponent(pkg + "/" + class)) }
	main := android.Activity{
		Component: android.Component{
			Name: name(".Main"), Label: "Café", Process: pkg, Exported: true, Enabled: true,
			Filters: []android.IntentFilter{{
				Actions: []string{android.ActionView}, Categories: []string{android.CategoryDefault}, Priority: -5,
				Schemes: []string{"https"}, Authorities: []android.Authority{{Host: "*.shop.example", Port: 8443}},
				Paths:       []android.Pattern{{Kind: android.PatternGlob, Text: `.*\.pdf`}},
				SchemeParts: []android.Pattern{{Kind: android.PatternPrefix, Text: "//x"}}, Types: []string{"application/pdf"},
			}},
		},
		LaunchMode: android.LaunchSingleTask, TaskAffinity: "org.lab.tasks", AllowTaskReparenting: true,
		ConfigChanges: android.ConfigOrientation | android.ConfigScreenSize,
	}
	icon := main
	icon.Name, icon.Target = name(".Icon"), pkg+".Main"
	icon.Filters = []android.IntentFilter{{Actions: []string{android.ActionMain}, Categories: []string{android.CategoryLauncher}}}
	return android.Package{
		Name: pkg, VersionCode: 7, VersionName: "1.10", SharedUserID: "org.lab.suite", MinSDK: 26, TargetSDK: 27,
		UsesPermissions: []string{"android.permission.INTERNET"},
		Permissions:     []android.Permission{{Name: read, Level: "dangerous"}, {Name: pkg + ".ADMIN", Level: "signature"}},
		Application:     android.Application{Class: pkg + ".App", Label: "店 Shop 🛒", Process: pkg, Enabled: true, Debuggable: true},
		Activities: []android.Activity{main, {
			Component:    android.Component{Name: name("org.lab.other.Sheet"), Process: pkg + ":sheet", Permission: read, Enabled: true},
			DocumentMode: android.DocumentAlways, Translucent: true, NoHistory: true, AllowTaskReparenting: true,
		}, {
			Component: android.Component{Name: name(".Solid"), Process: pkg, Permission: read}, TaskAffinity: pkg + ":solid",
		}, icon},
		Services: []android.Component{{Name: name(".Sync"), Process: "org.lab.common", Permission: read, Exported: true, Enabled: true}},
		Receivers: []android.Component{{
			Name: name(".Boot"), Process: pkg, Permission: read, Enabled: true,
			Filters: []android.IntentFilter{{Actions: []string{android.ActionBootCompleted}}},
		}},
		Providers: []android.Provider{{
			Component:   android.Component{Name: name(".Items"), Process: pkg, Permission: read, Enabled: true},
			Authorities: []string{pkg + ".items", pkg + ".old"}, ReadPermission: read, WritePermission: pkg + ".ADMIN", InitOrder: 3,
		}},
		Instrumentations: []android.Instrumentation{{Name: name(".Runner"), TargetPackage: pkg}},
	}
}

func TestBuiltAPK(t *testing.T) {
	for tool, build := range map[string]func(testing.TB) []byte{"aapt": buildWithAAPT, "aapt2": buildWithAAPT2} {
		t.Run(tool, func(t *testing.T) {
			apk := build(t)
			app := must(parse(apk, Options{}))
			if diff := cmp.Diff(shopPackage(), app.Package); diff != "" || app.Warnings != nil {
				t.Errorf("warnings %q, difference:\n%s", app.Warnings, diff)
			}
			if !bytes.Equal(app.Profile, must(os.ReadFile("testdata/shop/assets/lab-profile.yaml"))) {
				t.Errorf("profile is %q", app.Profile)
			}
			if alone := must(parse(entry(apk, manifestEntry), Options{})); len(alone.Package.Activities) != 4 || len(alone.Warnings) != 1 {
				t.Errorf("the manifest alone gives %+v", alone)
			}
			checkArchive(t, app)
		})
	}
}

func TestSourceGivesWhatItsAPKDoes(t *testing.T) {
	want := shopPackage()
	want.Application.Label = ""
	app := must(ParseFile(shopManifest, Options{}))
	if diff := cmp.Diff(want, app.Package); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff([]string{`android:enabled="@bool/modern" cannot be resolved, so the default applies`}, app.Warnings); diff != "" {
		t.Error(diff)
	}
	if again := must(parse(app.Archive, Options{})); !cmp.Equal(again.Package, want) {
		t.Errorf("the archive gives %+v", again.Package)
	}
}

func TestThePlatformSelectsResources(t *testing.T) {
	apk := buildWithAAPT2(t)
	// One activity's android:enabled is true in values-v21, and false in values-v30.
	for level, want := range map[int]bool{28: true, 29: true, 30: false} {
		pkg := must(parse(apk, Options{Platform: android.Platform{APILevel: level}})).Package
		i := slices.IndexFunc(pkg.Activities, func(a android.Activity) bool { return a.DocumentMode == android.DocumentAlways })
		if got := pkg.Activities[i].Enabled; got != want {
			t.Errorf("at level %d, enabled is %v", level, got)
		}
	}
}
