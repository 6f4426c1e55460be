package orchestrator_test

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apktest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/fleetfile"
)

func TestEachDeviceGetsItsOwnSplitsAndADBPullsTheOriginals(t *testing.T) {
	t.Parallel()
	adbPath := testenv.Tool(t, "adb")
	lab := controllertest.Start(t, 0)
	c, ctx := lab.Client, t.Context()
	base := apktest.APK{MinSDK: 30, Files: apktest.Files{"assets/x": []byte("x")}}.Build()
	feature, mips := apktest.APK{Split: "pay", Activity: "org.shop.Pay"}.Build(), apktest.APK{Split: "config.mips"}.Build()
	var apks []io.Reader
	for _, apk := range [][]byte{base, feature, mips, apktest.APK{Split: "config.riscv64"}.Build()} {
		apks = append(apks, bytes.NewReader(apk))
	}
	app := api.AppRef{Digest: must(c.UploadSplits(ctx, apks, client.UploadOptions{}))(t).Digest}
	fits := api.FleetSpec{Name: "fits", Count: 1, Android: "11", Props: map[string]string{"ro.product.cpu.abi": "mips"}}
	own := api.FleetSpec{Name: "own", Count: 1, Android: "11"}
	lab.Up(t, fits, own)

	done := must(c.Install(ctx, api.InstallRequest{AppRef: app}))(t)
	if len(done.Failed) != 1 || done.Failed[0].Device != "own-1" || !strings.Contains(done.Failed[0].Reason, "INSTALL_FAILED_NO_MATCHING_ABIS") {
		t.Errorf("the install failed on %+v", done.Failed)
	}
	own.Apps = []api.AppRef{app}
	expectRefusal(t, errorOf(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{own}})), api.CodeInvalid, "INSTALL_FAILED_NO_MATCHING_ABIS")
	launch(t, c, "fits-1", "org.shop/.Pay", api.Cold)

	server := must(c.Lab(ctx))(t).ADBServer
	adb := func(args ...string) string {
		cmd := exec.CommandContext(ctx, adbPath, append([]string{"-L", server, "-s", "fits-1"}, args...)...)
		cmd.Env = append(os.Environ(), "ADB_EMU=0", "ADB_MDNS=0")
		return string(must(cmd.Output())(t))
	}
	var pulled [][]byte
	for line := range strings.FieldsSeq(adb("shell", "pm", "path", apktest.Package)) {
		file := filepath.Join(t.TempDir(), "pulled.apk")
		adb("pull", strings.TrimPrefix(line, "package:"), file)
		pulled = append(pulled, must(os.ReadFile(file))(t))
	}
	equal(t, "the pulled APKs", pulled, [][]byte{base, mips, feature})

	// A device that is replaced by one of an older release comes up without the app.
	fits.Android = "10"
	lab.Up(t, fits)
	equal(t, "the release", must(c.Device(ctx, "fits-1"))(t).Android, "10")
	equal(t, "devices with the app", must(c.Apps(ctx))(t)[0].Devices, 0)
}

func TestRealPhonesPropertiesBootWorkingDevices(t *testing.T) {
	t.Parallel()
	var fleets []api.FleetSpec
	for _, path := range must(filepath.Glob(filepath.Join(testenv.SharedData(t, "devices", "getprop"), "*.txt")))(t) {
		name := strings.TrimSuffix(filepath.Base(path), ".txt")
		fleets = append(fleets, api.FleetSpec{Name: name, Count: 1, Props: must(fleetfile.ReadProps(path))(t)})
	}
	lab := controllertest.Start(t, 0)
	lab.Up(t, fleets...)
	for _, fleet := range fleets {
		device := must(lab.Client.Device(t.Context(), fleet.Name+"-1"))(t)
		equal(t, device.Name+"'s release", device.Android, fleet.Props["ro.build.version.release"])
		launch(t, lab.Client, device.Name, "org.lab.sample", api.Cold)
	}
}
