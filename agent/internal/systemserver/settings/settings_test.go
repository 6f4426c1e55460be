//go:build linux

package settings_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func TestCommand(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	d.Want("cmd settings get secure a", "null\n")
	d.Want("cmd settings --user 0 put SECURE a -1", "")
	d.WantParts("cmd settings list secure", "a=-1\naccessibility_enabled=0\n", "\nuser_setup_complete=1\n")
	d.Want("cmd settings put secure a", `Argument expected after "a"`)
	d.WantParts("cmd settings put secure a one two three", "Too many arguments")
	d.Want("cmd settings delete secure a b", "Unexpected argument: b")
	d.Want("cmd settings put secure a \xff", "a setting needs a name, and its name and value must be UTF-8")
	d.Want("cmd settings put secure a "+strings.Repeat("x", 256<<10), "the secure table would pass 256 KiB: delete some settings")
	d.Want("cmd settings get secure a", "-1\n")
	d.Want("cmd settings delete secure a", "Deleted 1 rows\n")
	d.Want("cmd settings delete secure a", "Deleted 0 rows\n")
	d.Want("cmd settings list other", "Invalid namespace 'other': use system, secure or global")
}

func TestReset(t *testing.T) {
	root := t.TempDir()
	d := servicetest.Boot(t, root, 28)
	for _, put := range []string{"zen_mode 1 default", "zen_mode 2", "a 1 default", "a 2 mine", "b 1 other"} {
		d.Want("cmd settings put global "+put, "")
	}
	d = servicetest.Boot(t, root, 28)
	caller := android.ShellPackage
	if os.Getuid() == 0 {
		caller = "root"
	}
	for _, step := range [][2]string{
		{"global org.other", "2 2 1"}, {"secure trusted_defaults", "2 2 1"}, {"global " + caller + " mine", "2 1 1"},
		{"global untrusted_defaults", "0 1 null"}, {"global untrusted_clear", "0 null null"},
	} {
		d.Want("cmd settings reset "+step[0], "")
		for i, name := range []string{"zen_mode", "a", "b"} {
			d.Want("cmd settings get global "+name, strings.Fields(step[1])[i]+"\n")
		}
	}
	d.Want("cmd settings reset system trusted_defaults", "Invalid table; no reset performed")
}

func writeState(t *testing.T, root, text string) {
	if err := os.WriteFile(filepath.Join(root, "data/system/settings.json"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestSettingsAndRotationSurviveAReboot(t *testing.T) {
	root := t.TempDir()
	d := servicetest.Boot(t, root, 28)
	d.Want("cmd settings put system user_rotation 3", "")
	d.Want("cmd settings put system user_rotation 4", "Invalid value: 4 for setting: user_rotation (use 0 to 3)")
	d.Want("cmd settings delete global adb_enabled", "Deleted 1 rows\n")
	rebooted := servicetest.Boot(t, root, 28)
	rebooted.Want("cmd settings get global adb_enabled", "null\n")
	rebooted.Want("cmd settings delete system user_rotation", "Deleted 1 rows\n")
	if !slices.Equal(d.Rotations, []int{3}) || !slices.Equal(rebooted.Rotations, []int{3, 0}) {
		t.Errorf("the display was rotated to %v, and after the reboot to %v", d.Rotations, rebooted.Rotations)
	}

	writeState(t, root, "{damaged")
	servicetest.Boot(t, root, 28).Want("cmd settings get global adb_enabled", "1\n")

	writeState(t, root, `{"version":1,"state":{"global":{"k":"v"},"secure":{},"system":{}}}`)
	servicetest.Boot(t, root, 28).WantParts("cmd settings list global", "k=v\n", "wifi_on=1\n")
}

func TestEachDeviceKeepsAnIDOfItsOwn(t *testing.T) {
	const get = "cmd settings get secure android_id"
	root := t.TempDir()
	d := servicetest.Boot(t, root, 28)
	if files, _ := os.ReadDir(filepath.Join(root, "data/system")); len(files) > 0 {
		t.Errorf("the boot wrote %v", files)
	}
	id := d.Run(get)
	servicetest.Boot(t, root, 28).Want(get, id)
	if other := servicetest.Boot(t, t.TempDir(), 28).Run(get); other == id || !regexp.MustCompile(`^[0-9a-f]{16}\n$`).MatchString(id) {
		t.Errorf("two devices have the ids %q and %q", id, other)
	}
}

func TestProvider(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	provider, uri := d.Providers["settings"], "content://settings/system"
	insert := ipc.ContentRequest{URI: uri, Values: android.Bundle{"name": "k", "value": "v"}}
	if row, err := ipc.InsertContent.Call(t.Context(), provider, insert); row != uri+"/k" || err != nil {
		t.Errorf("insert: %q, %v", row, err)
	}
	for selection, want := range map[string]string{
		"name='k'": "[[v]] <nil>", `(name = "k")`: "[[v]] <nil>", "name='none'": "[] <nil>",
		"name='k' or name='j'": "[] Supported SQL", "value='v'": "[] Supported SQL", "name='": "[] Supported SQL",
	} {
		cursor, err := ipc.QueryContent.Call(t.Context(), provider, ipc.ContentRequest{URI: uri, Selection: selection, Projection: []string{"value"}})
		if got := fmt.Sprint(cursor.Rows, err); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", selection, got, want)
		}
	}
	if _, err := ipc.DeleteContent.Call(t.Context(), provider, ipc.ContentRequest{URI: uri}); err == nil {
		t.Error("a whole table was deleted")
	}
	if rows, err := ipc.DeleteContent.Call(t.Context(), provider, ipc.ContentRequest{URI: uri + "/k"}); rows != 1 || err != nil {
		t.Errorf("delete: %d, %v", rows, err)
	}
	d.Want("cmd settings get system k", "null\n")
}
