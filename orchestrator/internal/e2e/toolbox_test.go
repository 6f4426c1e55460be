//go:build linux

package e2e

import (
	_ "embed"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

//go:embed testdata/scripts.sh
var scripts string

// The host's shell and utilities are the reference: each line must print and return the same on a device.
func TestTheToolboxAgreesWithTheHost(t *testing.T) {
	t.Parallel()
	r := up(t, "local", "-n", "1")
	const setUp = `rm -rf work; mkdir work; cd work; umask 022; printf 'b 10\na 9\nB 2\na 9\nc:d:e\n' > f; mkdir -p d/e; echo x > d/e/g; : > d/z; ln -s f l; `
	for line := range strings.Lines(scripts) {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		want := r.with("LC_ALL=C", "TZ=UTC").exec(t, testenv.Tool(t, "dash"), "-c", setUp+line)
		got := r.lab(t, "shell", "dev-1", "--", "cd /data/local/tmp; "+setUp+line)
		if got.stdout != want.stdout || got.status != want.status || (got.stderr == "") != (want.stderr == "") {
			t.Errorf("%s\n got %d %q %q\nwant %d %q %q", line, got.status, got.stdout, got.stderr, want.status, want.stdout, want.stderr)
		}
	}
}
