//go:build linux

package packages

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// testDevice is a package manager on a temporary directory. It stands in for installd
// and the activity manager, and calls the package manager through its Binder methods.
type testDevice struct {
	*testing.T
	root       string
	platform   android.Platform
	properties map[string]string
	process    *binder.Process
	pm         *Service
	stub       *binder.Stub

	// dataOwners holds the uid of each data directory, by package.
	dataOwners map[string]int
	// calls lists what the package manager asked of its neighbours.
	calls []string
	// createErr and destroyErr are returned for data directories.
	createErr, destroyErr error
	// duringForceStop, if set, runs while the package manager waits for a package's processes to end.
	duringForceStop func()
	stagedCount     int
}

// newDevice boots a device whose image has the given system apps.
func newDevice(t *testing.T, systemApps ...android.Package) *testDevice {
	testenv.Root(t) // The package manager takes changes only from root, the system and the shell.
	d := &testDevice{T: t, root: t.TempDir(), platform: android.DefaultPlatform(), dataOwners: map[string]int{}}
	d.must(os.MkdirAll(d.path(ipc.StagingDir), 0o755))
	for _, pkg := range systemApps {
		d.addToImage(pkg)
	}
	t.Cleanup(d.shutDown)
	d.reboot()
	return d
}

func (d *testDevice) boot() error {
	d.shutDown()
	d.process = binder.Open("packages-test", 1)
	sys := &system.Context{Binder: d.process, Root: d.root, Platform: d.platform, Properties: d.properties, AppData: d, Activities: d, Broadcasts: d}
	var err error
	d.pm, err = New(sys)
	d.stub = sys.Published[ipc.ServicePackage]
	return err
}

func (d *testDevice) reboot() {
	d.Helper()
	d.must(d.boot())
}

// shutDown drops the writes that are still delayed, as the end of the system server would.
func (d *testDevice) shutDown() {
	if d.pm == nil {
		return
	}
	d.pm.Monitor()
	for _, a := range d.pm.catalog.Load().known {
		a.live.saveTimer.Stop()
		a.live.stopped.Store(a.live.savedStopped.Load())
	}
	d.pm.Monitor()
	d.process.Close()
}

func (d *testDevice) Create(list []ipc.AppData) error {
	if d.createErr != nil {
		return d.createErr
	}
	for _, data := range list {
		d.dataOwners[data.Package] = data.UID
	}
	return nil
}

func (d *testDevice) Destroy(pkg string) error {
	if _, exists := d.dataOwners[pkg]; exists && d.destroyErr == nil {
		d.calls = append(d.calls, "destroy "+pkg)
		delete(d.dataOwners, pkg)
	}
	return d.destroyErr
}

func (d *testDevice) ClearCache(pkg string) error {
	d.calls = append(d.calls, "clear cache "+pkg)
	return nil
}

func (d *testDevice) SendBroadcast(intent android.Intent) {
	d.calls = append(d.calls, strings.TrimPrefix(intent.Action, "android.intent.action."))
}

func (d *testDevice) SendStickyBroadcast(intent android.Intent) { d.SendBroadcast(intent) }

func (d *testDevice) ForceStop(pkg, _ string) {
	d.calls = append(d.calls, "stop "+pkg)
	d.pm.SetStopped(pkg, true)
	if d.duringForceStop != nil {
		d.duringForceStop()
	}
}

func (d *testDevice) PackageChanged(action, pkg string) {
	d.calls = append(d.calls, strings.TrimPrefix(action, "android.intent.action.PACKAGE_")+" "+pkg)
}

// wantCalls checks the calls made since it was last used.
func (d *testDevice) wantCalls(want ...string) {
	d.Helper()
	d.equal("calls", d.calls, want)
	d.calls = nil
}

func (d *testDevice) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *testDevice) equal(what string, got, want any) {
	d.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		d.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (d *testDevice) path(elem ...string) string {
	return filepath.Join(d.root, filepath.Join(elem...))
}

func (d *testDevice) write(file, content string) {
	d.Helper()
	d.must(os.MkdirAll(filepath.Dir(d.path(file)), 0o755))
	d.must(os.WriteFile(d.path(file), []byte(content), 0o644))
}

func (d *testDevice) read(file string) string {
	d.Helper()
	content, err := os.ReadFile(d.path(file))
	d.must(err)
	return string(content)
}

func (d *testDevice) ls(dir string) (names []string) {
	d.Helper()
	entries, err := os.ReadDir(d.path(dir))
	if !errors.Is(err, fs.ErrNotExist) {
		d.must(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (d *testDevice) addToImage(pkg android.Package) {
	content, err := json.Marshal(pkg)
	d.must(err)
	d.write("/system/app/"+pkg.Name+"/package.json", string(content))
}

// stage puts a file in the staging directory, as an installer does.
func (d *testDevice) stage(split, content string) ipc.StagedFile {
	d.stagedCount++
	name := "staged" + strconv.Itoa(d.stagedCount)
	d.write(ipc.StagingDir+"/"+name, content)
	return ipc.StagedFile{Name: name, Split: split}
}

func call[Args, Result any](d *testDevice, method binder.Method[Args, Result], args Args) Result {
	d.Helper()
	result, err := method.Call(d.Context(), d.stub, args)
	d.must(err)
	return result
}

// tryInstall stages a base APK if the request has no files.
func (d *testDevice) tryInstall(request ipc.Install) ipc.PackageStatus {
	d.Helper()
	if request.Files == nil {
		request.Files = []ipc.StagedFile{d.stage("", "base")}
	}
	return call(d, ipc.InstallPackage, request)
}

func (d *testDevice) installRequest(request ipc.Install) {
	d.Helper()
	if status := d.tryInstall(request); status.Code != "" {
		d.Fatalf("installing %s: %+v", request.Package.Name, status)
	}
}

func (d *testDevice) install(packages ...android.Package) {
	d.Helper()
	for _, pkg := range packages {
		d.installRequest(ipc.Install{Package: pkg})
	}
	d.calls = nil
}

func (d *testDevice) uninstall(pkg string, keepData bool) {
	d.Helper()
	if status := call(d, ipc.UninstallPackage, ipc.Uninstall{Package: pkg, KeepData: keepData}); status.Code != "" {
		d.Fatalf("uninstalling %s: %+v", pkg, status)
	}
}

func (d *testDevice) info(pkg string) *ipc.PackageInfo {
	d.Helper()
	info := call(d, ipc.GetPackage, pkg)
	if info == nil {
		d.Fatalf("%s is not installed", pkg)
	}
	return info
}

func (d *testDevice) installed() (names []string) {
	for _, summary := range call(d, ipc.ListPackages, ipc.None{}) {
		names = append(names, summary.Package)
	}
	return names
}

// parseApp parses a source manifest with the given attributes and content.
func parseApp(name, attributes, content string) android.Package {
	source := `<manifest package="` + name + `" ` + attributes + `>` + content + `</manifest>`
	app, err := manifest.Parse(strings.NewReader(source), int64(len(source)), manifest.Options{})
	if err != nil {
		panic(err)
	}
	return app.Package
}

// simpleApp has one activity, .Main.
func simpleApp(name string, version int) android.Package {
	return parseApp(name, `android:versionCode="`+strconv.Itoa(version)+`"`, `<application><activity android:name=".Main"/></application>`)
}

func sharedUserApp(name, sharedUser, content string) android.Package {
	return parseApp(name, `android:sharedUserId="`+sharedUser+`"`, content)
}

func explicit(component string) android.Intent {
	name, err := android.ParseComponent(component)
	if err != nil {
		panic(err)
	}
	return android.Intent{Component: name}
}
