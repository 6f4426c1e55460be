//go:build linux

package files_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestLessCommonOptions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`chmod -- 600 f; chmod -R -- go= d; chmod u+x -R .hid; : > -R; chmod -- -w -R`, `chmod -- 600`, `chgrp -R 2000 d`,
		`ln -s ../f d/l; cp -rLP d a; cp -aL d b; touch -d @5 f; cp -a l m; [ $(stat -c %y l | tr -d ' ') = $(stat -c %y m | tr -d ' ') ]`,
		`dd status=nosuch`, `dd if=f of=a status=noxfer 2>&1`, `rm --force=no f`, `mkfifo -m 600 p; mkfifo q; stat -c %A p q; rm p q`,
		`truncate -s 2 f; truncate -s +1k n; truncate -cs 1 none; truncate -s -9 'g é'`, `truncate f`,
		`find . -name f -o`, `ls -aA d`, `du -sa d`,
		`ls -C | tr -s '\t ' ' '; ls -C1; ls --color=never; ls --color`, `ls --color=x || echo failed`, `mkdir n; cd n; touch $(seq 1000 1030); ls -C | tr -s '\t ' ' ' | wc -l`,
		`stat -c '[%5s][%-5h]' f; stat -c %t:%T /dev/null; stat -fc '%n %t %s %S %b %l' . /proc /dev/null`, `stat -f missing`,
		`for o in -k -kP -i; do df $o /dev/null | tail -n 1 | tr -s ' ' | cut -d ' ' -f 1,2,6; done; df -kP . | head -n 1 | tr -s ' '`,
		`df missing >/dev/null`, `mount -t proc`,
	)
	toolboxtest.Expect(t, setup, map[string]string{
		`ls --color=always -d d f`: "\x1b[1;34md\x1b[0m\nf\n",
		`mount a b`:                "[stderr]mount: only lists mounts: a device has no right to change them (see \"mount --help\")\n[status 1]",
	})
}
