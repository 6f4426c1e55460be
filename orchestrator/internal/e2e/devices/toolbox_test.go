//go:build linux

package devices

import (
	_ "embed"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

//go:embed testdata/scripts.sh
var scripts string

// The host's shell and utilities are the reference: each line must print and return the same on a device.
func TestTheToolboxAgreesWithTheHost(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "1")
	const setUp = `rm -rf work; mkdir work; cd work; umask 022; printf 'b 10\na 9\nB 2\na 9\nc:d:e\n' > f; mkdir -p d/e; echo x > d/e/g; : > d/z; ln -s f l; `
	for line := range strings.Lines(scripts) {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		want := r.With("LC_ALL=C", "TZ=UTC").Exec(t, testenv.Tool(t, "dash"), "-c", setUp+line)
		got := r.Lab(t, "shell", "dev-1", "--", "cd /data/local/tmp; "+setUp+line)
		if got.Stdout != want.Stdout || got.Status != want.Status || (got.Stderr == "") != (want.Stderr == "") {
			t.Errorf("%s\n got %d %q %q\nwant %d %q %q", line, got.Status, got.Stdout, got.Stderr, want.Status, want.Stdout, want.Stderr)
		}
	}
	// These need what only a device has: shared storage, a /data that cannot be listed, and the log.
	for script, want := range map[string]string{
		`cd /; : > /data/local/tmp/x1; rm /data/local/tmp/x*; echo $?`: `^0$`,
		`stat -f -c '%t %T' /sdcard`:                                   `^5dca2df5 sdcardfs$`,
		`mount | grep emulated`:                                        `^/data/media on /storage/emulated type sdcardfs \(rw`,
		`df /sdcard`:                                                   `^/data/media +\d+ +\d+ +\d+ +\d+% /storage/emulated$`,
		`cd /; tar -cf /sdcard/a.tar data/local/tmp/work/f; rm data/local/tmp/work/f; tar -xf /sdcard/a.tar; head -n 1 data/local/tmp/work/f`: `^b 10$`,
		`logcat -G 2M; logcat -c; logcat -g`: `^main: ring buffer is 2Mb `,
		`logcat -G 1K 2>&1 || :`:             `must be from 64K to 256M`,
	} {
		r.Lab(t, "shell", "dev-1", "--", script).Want(t, 0, want)
	}
}
