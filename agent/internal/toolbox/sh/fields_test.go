//go:build linux

package sh_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestSplittingKeepsEmptyFields(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `show() { printf %s $#; printf '[%s]' "$@"; echo; }; `,
		`IFS=:; for x in a::b :a a: a:: : :: '' 'a b' 'a\::{1,2}' '~:'; do show $x; show p$x; show ${x}s; show "q"$x""; done`,
		`IFS=' :'; for x in 'a : b' 'a: :b' ' :a' ' a ' 'a :' 'a: : '; do show $x; done`,
		`IFS=,; show $(echo a,,b) ${u:-c,,d} ${u:-"e,,f"} g,,h; : > f1; x='f*,,f?'; show $x; set -- a b; show $@ $*`,
		`IFS=:; set -- a::b c; show $@ $* x$@y ${#}; set --; show $@; IFS=1; show $((212))`,
		`IFS=,; x=$(exit 3); echo $?; show $(echo a >> count; echo ,); show ${n=1,,2} $n`,
	)
}

func TestPatternsPassThroughDirectoriesThatCannotBeListed(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `mkdir -p a/b c; : > a/b/x; ln -s gone c/l; ln -s loop c/loop; `, `echo */l */b/x/y c/loop/* */nosuch a/b/x/* c/*/`,
		`PWD=/nosuch; echo *`, `ln -s a/b l; cd l; echo ../* ./* */`)
	const setup = `mkdir -p a/b; : > a/b/x1 > a/b/x2; chmod 111 a; echo a/b/x* a/* a/b/y*; chmod 0 a; echo a/b/*; chmod 755 a`
	const want = "a/b/x1 a/b/x2 a/* a/b/y*\na/b/*\n"
	// Root may list any directory, so the script runs as another user.
	dir, err := os.MkdirTemp("", "patterns")
	if err != nil || os.Chmod(dir, 0o777) != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	for _, name := range []string{"mkdir", "chmod"} {
		if err := os.Symlink("/proc/self/exe", filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	shell := &exec.Cmd{Path: "/proc/self/exe", Args: []string{"sh", "-c", setup}, Dir: dir, Env: []string{"PATH=" + dir, "GOCOVERDIR=" + dir}}
	if os.Getuid() == 0 {
		shell.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 2000, Gid: 2000}}
	}
	if got, err := shell.CombinedOutput(); string(got) != want || err != nil {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestEachStageOfAPipelineHasItsOwnUmask(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`(umask 077; echo; : > a; mkdir b; until [ -e d ]; do sleep 0.01; done) | (read x; : > c; mkdir d); : > e`,
		`(umask 077; : > a) | (umask 027; : > b & wait) | : > c; x=$(umask 0; touch d); touch e`,
		`mkfifo p; (umask 077; echo a > p) | (: > f; cat p); rm p`,
	)
}

func TestBuiltinsHonourTheirOptions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "", `unalias nosuch 2>&-`, `echo 'x=1' > .profile; sh -lc 'echo $x $0' 2>&- | tail -n 1`)
	toolboxtest.Expect(t, "", map[string]string{
		`set -o pipefail; false | true & wait $!`:                          "[status 1]",
		`readonly r=1; a=2; typeset -r; typeset -p a`:                      "typeset r=1\ntypeset a=2\n",
		`: > own; chmod +x own; PATH=.; command -pv own || command -v own`: "$DIR/./own\n",
		`{ time -p :; time :; } 2>&1 | tr -d '0-9. '`:                      "real\nuser\nsys\nmsrealmsusermssystem\n",
	})
}
