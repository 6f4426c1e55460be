//go:build linux

package settings

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// device is a settings service with a fake display.
type device struct {
	*Service
	rotations []int
}

func boot(t *testing.T, root string) *device {
	t.Helper()
	testenv.Root(t) // The test's own uid is the caller's, and must be allowed to change settings.
	if err := os.MkdirAll(filepath.Dir(filepath.Join(root, statePath)), 0o700); err != nil {
		t.Fatal(err)
	}
	d, sys := new(device), &system.Context{Binder: binder.Open("unused", 1), Root: root}
	ipc.SetRotation.Handle(sys.Publish(ipc.ServiceDisplay, ipc.IDisplayManager), func(_ context.Context, turns int) (ipc.None, error) {
		d.rotations = append(d.rotations, turns)
		return ipc.None{}, nil
	})
	var err error
	d.Service, err = New(sys)
	if err == nil {
		err = d.OnBootPhase(system.PhaseActivityManagerReady)
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// want runs a settings command, and compares its output followed by its error.
func (d *device) want(t *testing.T, line, want string) {
	t.Helper()
	var got strings.Builder
	c := shellcmd.New(t.Context(), strings.Fields(line), func(piece binder.Output) error { got.Write(piece.Data); return nil }, nil)
	if err := c.Finish(d.shellCommand(c)); err != nil {
		got.WriteString(err.Error())
	}
	if got.String() != want {
		t.Errorf("settings %.50s: got %q, want %q", line, &got, want)
	}
}

func TestCommand(t *testing.T) {
	d := boot(t, t.TempDir())
	d.want(t, "get secure a", "null\n")
	d.want(t, "--user 0 put SECURE a -1", "")
	d.want(t, "list secure", "a=-1\ninstall_non_market_apps=1\nuser_setup_complete=1\n")
	d.want(t, "put secure a", `Argument expected after "a"`)
	d.want(t, "put secure a \xff", "a setting needs a name, and its name and value must be UTF-8")
	d.want(t, "put secure a "+strings.Repeat("x", maxTableSize), "the secure table would pass 256 KiB: delete some settings")
	d.want(t, "get secure a", "-1\n")
	d.want(t, "delete secure a", "Deleted 1 rows\n")
	d.want(t, "delete secure a", "Deleted 0 rows\n")
	d.want(t, "list other", "Invalid namespace 'other': use system, secure or global")
}

func TestSettingsAndRotationSurviveAReboot(t *testing.T) {
	root := t.TempDir()
	d := boot(t, root)
	d.want(t, "put system user_rotation 3", "")
	d.want(t, "put system user_rotation 4", "Invalid value: 4 for setting: user_rotation (use 0 to 3)")
	d.want(t, "delete global adb_enabled", "Deleted 1 rows\n")
	rebooted := boot(t, root)
	rebooted.want(t, "get global adb_enabled", "null\n")
	rebooted.want(t, "delete system user_rotation", "Deleted 1 rows\n")
	if !slices.Equal(d.rotations, []int{3}) || !slices.Equal(rebooted.rotations, []int{3, 0}) {
		t.Errorf("the display was rotated to %v, and after the reboot to %v", d.rotations, rebooted.rotations)
	}

	if err := os.WriteFile(filepath.Join(root, statePath), []byte("{damaged"), 0o600); err != nil {
		t.Fatal(err)
	}
	boot(t, root).want(t, "get global adb_enabled", "1\n")
}
