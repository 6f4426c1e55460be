//go:build linux

package pm

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// fakeServices holds a stub for each interface, on which a test installs the methods that it expects to be called.
type fakeServices map[string]*binder.Stub

func newFakeServices(tokens ...string) fakeServices {
	services, process := fakeServices{}, binder.Open("unused", 1)
	for _, token := range tokens {
		services[token] = process.NewStub(token)
	}
	return services
}

func answer[Args, Result any](services fakeServices, method binder.Method[Args, Result], serve func(Args) Result) {
	method.Handle(services[method.Interface], func(_ context.Context, args Args) (Result, error) { return serve(args), nil })
}

// run returns a command's output, with the standard error in angle brackets, followed by the error if there is one.
func (services fakeServices) run(t *testing.T, command func(*shellcmd.Call) error, line string) string {
	var transcript strings.Builder
	c := shellcmd.New(t.Context(), strings.Fields(line), func(piece binder.Output) error {
		if piece.Stderr {
			fmt.Fprintf(&transcript, "<%s>", piece.Data)
		} else {
			transcript.Write(piece.Data)
		}
		return nil
	}, func(token string) (binder.Binder, error) { return services[token], nil })
	if err := c.Finish(command(c)); err != nil {
		transcript.WriteString(err.Error())
	}
	return transcript.String()
}

func onRelease(release string) *Command {
	platform, err := android.PlatformFor(release)
	if err != nil {
		panic(err)
	}
	platform.ABIs = []string{"arm64-v8a"}
	return New(&system.Context{Platform: platform})
}

func summary(name string, uid int, builtIn, enabled bool) ipc.PackageSummary {
	return ipc.PackageSummary{
		InstalledApp: android.InstalledApp{Package: name, UID: uid, System: builtIn},
		VersionCode:  3, Enabled: enabled, Paths: []string{"/" + name + "/base.apk", "/" + name + "/split_en.apk"},
	}
}

// withPackages returns a package manager that has a system app and the disabled app "a.b".
func withPackages() fakeServices {
	activity := android.Component{Name: android.ComponentName{Package: "a.b", Class: "a.b.Main"}, Filters: []android.IntentFilter{
		{Actions: []string{"main"}}, {Actions: []string{"view"}, Schemes: []string{"https"}},
	}}
	app := &ipc.PackageInfo{
		PackageSummary: summary("a.b", 10001, false, false),
		Manifest:       android.Package{Activities: []android.Activity{{Component: activity}}, UsesPermissions: []string{"NET", "CAMERA"}},
		Granted:        []string{"NET"}, Runtime: []string{"CAMERA"}, Overrides: map[string]bool{"": false, "a.b.Main": true},
	}
	app.Instrumentations = []android.Instrumentation{{Name: android.ComponentName{Package: "a.b", Class: "a.b.Runner"}, TargetPackage: "home"}}
	home := &ipc.PackageInfo{PackageSummary: summary("home", 10000, true, true)}
	services := newFakeServices(ipc.IPackageManager)
	answer(services, ipc.ListPackages, func(ipc.None) []ipc.PackageSummary {
		return []ipc.PackageSummary{app.PackageSummary, home.PackageSummary}
	})
	answer(services, ipc.ListKnownPackages, func(ipc.None) []ipc.PackageSummary {
		return []ipc.PackageSummary{app.PackageSummary, home.PackageSummary}
	})
	get := func(name string) *ipc.PackageInfo { return map[string]*ipc.PackageInfo{"a.b": app, "home": home}[name] }
	answer(services, ipc.GetPackage, get)
	answer(services, ipc.GetKnownPackage, get)
	answer(services, ipc.QueryIntent, func(q ipc.Query) []ipc.Match {
		if q.Kind != ipc.KindActivity || q.Intent.Action != "main" {
			return nil
		}
		return []ipc.Match{{Component: activity, Priority: 5}}
	})
	return services
}

func TestQueries(t *testing.T) {
	services := withPackages()
	const priority = "priority=5 preferredOrder=0 specificIndex=-1\n"
	for line, want := range map[string]string{
		"list packages":                            "package:a.b\npackage:home\n",
		"list packages -s":                         "package:home\n",
		"list packages -3 -f":                      "package:/a.b/base.apk=a.b\n",
		"list packages -d -i --show-versioncode":   "package:a.b versionCode:3  installer=null\n",
		"list packages -e -3":                      "",
		"list packages --uid 10000":                "package:home uid:10000\n",
		"list packages om":                         "package:home\n",
		"list packages --uid x":                    `For input string: "x"`,
		"list packages -q":                         "Error: Unknown option: -q\nexit status 255",
		"list instrumentation home":                "instrumentation:a.b/.Runner (target=home)\n",
		"list instrumentation other":               "",
		"list things":                              "Error: unknown list type 'things'\nexit status 255",
		"path a.b":                                 "package:/a.b/base.apk\npackage:/a.b/split_en.apk\n",
		"path missing":                             "exit status 1",
		"has-feature android.software.home_screen": "true\n",
		"has-feature android.hardware.camera":      "false\nexit status 1",
		"resolve-activity --brief -a main":         priority + "a.b/.Main\n",
		"resolve-activity -a other":                "No activity found\n",
		"query-activities --components -a main":    "a.b/.Main\n",
		"query-activities --brief -a main":         "1 activities found:\n  Activity #0:\n    " + priority + "    a.b/.Main\n",
		"query-services -a main":                   "No services found\n",
		"dump missing":                             "Unable to find package: missing\n",
		"install-write 1 base":                     "the toolbox must run its install command",
	} {
		if got := services.run(t, onRelease("9").Run, line); got != want {
			t.Errorf("pm %s: got %q, want %q", line, got, want)
		}
	}
}

func TestChanges(t *testing.T) {
	var request any
	services := newFakeServices(ipc.IPackageManager)
	answer(services, ipc.SetGrant, func(grant ipc.Grant) ipc.None { request = grant; return ipc.None{} })
	answer(services, ipc.SetEnabled, func(change ipc.Enablement) ipc.None { request = change; return ipc.None{} })
	answer(services, ipc.ClearAppData, func(pkg string) bool { request = pkg; return pkg == "a.b" })
	answer(services, ipc.UninstallPackage, func(removal ipc.Uninstall) ipc.PackageStatus {
		request = removal
		return map[string]ipc.PackageStatus{"home": {Code: "DELETE_FAILED", Message: "built in"}}[removal.Package]
	})
	for _, test := range []struct {
		line    string
		request any
		want    string
	}{
		{"grant a.b P", ipc.Grant{Package: "a.b", Permission: "P", Granted: true}, ""},
		{"revoke --user 0 a.b P", ipc.Grant{Package: "a.b", Permission: "P"}, ""},
		{"grant a.b", nil, "<Error: no permission specified\n>exit status 1"},
		{"enable a.b", ipc.Enablement{Component: android.ComponentName{Package: "a.b"}, Enabled: true}, "Package a.b new state: enabled\n"},
		{"default-state a.b/.C", ipc.Enablement{Component: android.ComponentName{Package: "a.b", Class: "a.b.C"}, Default: true},
			"Component {a.b/a.b.C} new state: default\n"},
		{"disable a.b/", nil, "Bad component name: a.b/"},
		{"clear a.b", "a.b", "Success\n"},
		{"clear missing", "missing", "<Failed\n>exit status 1"},
		{"uninstall -k a.b", ipc.Uninstall{Package: "a.b", KeepData: true}, "Success\n"},
		{"uninstall home", ipc.Uninstall{Package: "home"}, "Failure [DELETE_FAILED: built in]\nexit status 1"},
		{"uninstall a.b en", nil, "the toolbox must run its install command"},
	} {
		request = nil
		if got := services.run(t, onRelease("9").Run, test.line); got != test.want || request != test.request {
			t.Errorf("pm %s: sent %+v and printed %q, want %+v and %q", test.line, request, got, test.request, test.want)
		}
	}
}

func TestDump(t *testing.T) {
	services := withPackages()
	got := regexp.MustCompile(`\b[0-9a-f]{7}\b`).ReplaceAllString(services.run(t, onRelease("9").Dump, "a.b"), "H")
	for _, want := range []string{
		"  Schemes:\n      https:\n        H a.b/.Main filter H\n          Action: \"view\"\n          Scheme: \"https\"\n",
		"  Non-Data Actions:\n      main:\n        H a.b/.Main filter H\n          Action: \"main\"\n\nPackages:\n",
		"splits=[base, en]",
		"install permissions:\n      NET: granted=true\n    User 0:",
		"enabled=2 instant=false virtual=false\n      runtime permissions:\n        CAMERA: granted=false\n      enabledComponents:\n        a.b.Main\n",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from\n%s", want, got)
		}
	}
	if all := services.run(t, onRelease("9").Dump, "packages"); !strings.HasPrefix(all, "Packages:\n") || !strings.Contains(all, "flags=[ SYSTEM ]") {
		t.Errorf("the dump of all packages is\n%s", all)
	}
}

func TestReleasesDiffer(t *testing.T) {
	services := withPackages()
	answer(services, ipc.ClearCache, func(string) bool { return true })
	answer(services, ipc.SetHome, func(name android.ComponentName) bool { return name.Package == "home" })
	for _, test := range []struct{ release, line, want string }{
		{"13", "dump a.b", "    userId=10001\n"},
		{"14", "dump a.b", "    appId=10001\n"},
		{"9", "dump a.b", "      arm64: [status=quicken] [reason=install]\n"},
		{"14", "dump a.b", "      arm64: [status=verify] [reason=install] [primary-abi]\n"},
		{"12", "clear --cache-only a.b", "Error: Unknown option: --cache-only"},
		{"13", "clear --cache-only a.b", "Success"},
		{"13", "list packages --show-stopped", "Error: Unknown option: --show-stopped"},
		{"14", "list packages --show-stopped", "package:a.b stopped=false\n"},
		{"9", "set-home-activity home", "Error: component name not specified or invalid"},
		{"10", "set-home-activity home", "Success"},
		{"9", "set-home-activity a.b/.Main", "cannot be home on user 0"},
		{"10", "set-home-activity a.b/.Main", "Error: Failed to set default home."},
		{"12", "delete-dexopt a.b", "Unknown command: delete-dexopt"},
		{"14", "grant --all-permissions a.b", "Unknown option: --all-permissions"},
		{"9", "compile -m speed -r install a.b", "Cannot use compilation filter"},
	} {
		if got := services.run(t, onRelease(test.release).Run, test.line); !strings.Contains(got, test.want) {
			t.Errorf("pm %s on Android %s: got %q, want %q", test.line, test.release, got, test.want)
		}
	}
}
