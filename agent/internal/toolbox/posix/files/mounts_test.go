//go:build linux

package files

import (
	"testing"
)

func TestSharedStorageLooksAsOnAPhone(t *testing.T) {
	kernel := parseMounts("overlay / overlay ro 0 0\ntmpfs /data tmpfs rw,size=8k 0 0\nx /a\\040b ext4 rw 0 0\n")
	for _, c := range []struct {
		apiLevel   int
		path, want string
	}{
		{28, "/data/media/0/Download", "/data/media /storage/emulated sdcardfs rw,size=8k"},
		{30, "/data/media/0", "/dev/fuse /storage/emulated fuse rw,size=8k"},
		{28, "/data/mediadrm", "tmpfs /data tmpfs rw,size=8k"},
		{28, "/a b/c", "x /a b ext4 rw"},
	} {
		m := mountOf(withSharedStorage(kernel, c.apiLevel), c.path)
		if got := m.source + " " + m.point + " " + m.kind + " " + m.options; got != c.want {
			t.Errorf("%s at API %d: got %q, want %q", c.path, c.apiLevel, got, c.want)
		}
	}
}
