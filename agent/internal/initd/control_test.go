//go:build linux

package initd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

func TestPowerControlValues(t *testing.T) {
	for value, want := range map[string]shutdownRequest{
		"shutdown":               {},
		"shutdown,userrequested": {},
		"reboot":                 {reboot: true},
		"reboot,recovery":        {reboot: true},
		android.RebootAndWipe:    {reboot: true, wipe: true},
	} {
		if got := parsePowerControl(value); got == nil || *got != want {
			t.Errorf("%s gave %+v", value, got)
		}
	}
}

func TestAnUnknownPowerCommandDoesNotCancelAReboot(t *testing.T) {
	_, request, _ := runScript(t, `
on boot
    setprop sys.powerctl reboot
    setprop sys.powerctl nonsense
    trigger later
on later
    trigger too-late
on too-late
    setprop sys.powerctl shutdown
`)
	if !request.reboot {
		t.Errorf("ended with %+v", request)
	}
}

func TestControlPropertiesStartRestartAndStopAService(t *testing.T) {
	d, _, _ := runScript(t, `
on boot
    setprop history x
    setprop ctl.start missing
    setprop ctl.start steady
on property:init.svc.steady=running && property:history=x
    setprop history started
    setprop ctl.restart steady
on property:init.svc.steady=running && property:history=started,restarted
    setprop history ${history},stopped
    setprop ctl.stop steady
on property:init.svc.steady=stopped
    setprop sys.powerctl shutdown
service steady /bin/sleep 600
    disabled
    onrestart setprop history ${history},restarted
`)
	if got := d.properties.Get("history"); got != "started,restarted,stopped" {
		t.Errorf("the history is %q", got)
	}
}

func TestRequestedRestartsOfACriticalServiceAreNoFailures(t *testing.T) {
	d, request, _ := runScript(t, `
on boot
    setprop exits x
    start steady
on property:init.svc.other_name=running && property:exits=xxxxxxx
    setprop sys.powerctl shutdown
on property:init.svc.other_name=running
    restart other_name
service steady /bin/sleep 600
    alias other_name
    critical
    onexit setprop exits ${exits}x
`)
	if exits := len(d.properties.Get("exits")) - 1; request.failure != nil || exits <= criticalExits {
		t.Errorf("ended with %+v after %d exits", request, exits)
	}
}

// The image's init.rc relies on this: it restarts the secondary zygote even on devices that have none.
func TestRestartLeavesAStoppedServiceDown(t *testing.T) {
	d, _, _ := runScript(t, `
on boot
    restart off
    setprop sys.powerctl shutdown
service off /bin/sleep 600
    disabled
`)
	if state := d.properties.Get("init.svc.off"); state != "" {
		t.Errorf("the service is %s", state)
	}
}

func TestACriticalServiceThatCannotStartEndsTheDevice(t *testing.T) {
	_, request, _ := runScript(t, `
on boot
    start broken
service broken ${dir}/missing
    critical
`)
	if request.failure == nil || !strings.Contains(request.failure.Error(), "broken") {
		t.Errorf("ended with %+v", request)
	}
}

func TestFileCommandsContinueAfterOneFails(t *testing.T) {
	owner := fmt.Sprintf("%d %d", os.Getuid(), os.Getgid())
	d, _, read := runScript(t, `
on boot
    mkdir ${dir}/made 0700 `+owner+`
    mkdir ${dir}/made 0751 `+owner+`
    mkdir ${dir}/missing/child
    write ${dir}/made/file ${unset}
    write ${dir}/made/file ${unset:-default}
    symlink made/file ${dir}/link
    setprop sys.powerctl shutdown
`)
	info, err := os.Stat(filepath.Join(d.properties.Get("dir"), "made"))
	if err != nil {
		t.Fatal(err)
	}
	if info.Mode().Perm() != 0o751 || read("link") != "default" {
		t.Errorf("the directory has mode %v, and the link leads to %q", info.Mode(), read("link"))
	}
}

func TestWipeEmptiesADirectoryAndFollowsNoLink(t *testing.T) {
	data, outside := t.TempDir(), t.TempDir()
	err := errors.Join(
		os.WriteFile(outside+"/kept", nil, 0o600), os.MkdirAll(data+"/a/b", 0o700),
		os.WriteFile(data+"/.hidden", nil, 0o600), os.Symlink(outside, data+"/link"), emptyDirectory(data))
	left, listErr := os.ReadDir(data)
	_, keptErr := os.Stat(outside + "/kept")
	if err := errors.Join(err, listErr, keptErr); err != nil || len(left) > 0 {
		t.Errorf("left %v: %v", left, err)
	}
}
