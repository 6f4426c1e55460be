//go:build linux

package initd

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestAWipeRemovesNewFilesAndRefusesOtherChanges(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(dir string) error
		refused bool
	}{
		"new files": {change: func(dir string) error {
			return errors.Join(os.MkdirAll(dir+"/a/b", 0o700), os.WriteFile(dir+"/a/b/c", nil, 0o600), os.Symlink(dir+"/mount", dir+"/new"))
		}},
		"a deleted file":   {func(dir string) error { return os.Remove(dir + "/null") }, true},
		"a changed mode":   {func(dir string) error { return os.Chmod(dir, 0o777) }, true},
		"changed contents": {func(dir string) error { return os.WriteFile(dir+"/null", []byte("secret"), 0o600) }, true},
	} {
		dir := t.TempDir()
		scan := func() (baseline, error) { return scanFiles([]string{dir, dir + "/mount"}, []string{dir}) }
		setupErr := errors.Join(os.WriteFile(dir+"/null", nil, 0o600), os.Mkdir(dir+"/mount", 0o700))
		original, err := scan()
		if err := errors.Join(setupErr, err, os.WriteFile(dir+"/mount/hosts", nil, 0o600), c.change(dir)); err != nil {
			t.Fatal(err)
		}
		err = original.restore(scan)
		left, _ := os.ReadDir(dir)
		if _, statErr := os.Stat(dir + "/mount/hosts"); statErr != nil {
			t.Errorf("%s: the wipe entered another mount: %v", name, statErr)
		}
		if c.refused != (err != nil) || c.refused && !strings.Contains(err.Error(), dir) || !c.refused && len(left) != 2 {
			t.Errorf("%s: the wipe left %v, with the error %v", name, left, err)
		}
	}
}

func TestOnlyTheDevicesOwnMountsAreWiped(t *testing.T) {
	_, writable := parseMounts(`1 0 0:1 / / rw,relatime master:1 - overlay overlay rw
2 1 0:2 / /proc rw,nosuid - proc proc rw
3 1 0:3 / /dev rw,nosuid - tmpfs tmpfs rw,size=65536k
4 3 0:4 / /dev/mqueue rw - mqueue mqueue rw
5 1 0:5 /home/lab/link /lab/link rw - tmpfs tmpfs rw
6 1 8:1 / /mnt rw - ext4 /dev/sda1 rw
7 2 0:6 / /proc/acpi ro - tmpfs tmpfs ro
`)
	if want := []string{"/", "/dev", "/dev/mqueue"}; !slices.Equal(writable, want) {
		t.Errorf("got %v, want %v", writable, want)
	}
}
