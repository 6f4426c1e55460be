//go:build linux

package text_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestLessCommonOptions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`seq -- -1 1; seq -w -- 9 10; yes -- a | head -n 1; expr -- -1 + 3`, `grep -E '^a{,1} ' f; sed 's/a\{,2\}/x/' f`,
		`sed 'y/ab:/é\n\//' f; sed 's/\x61/\x41/; 1a a\tb' f`, `sed y/ab/c/ f`, `grep -lL a f open; grep -A0 a f; grep -1 B f`, `grep -FE a f`,
		`cut -d '' -f1 f`, `tr -ds a < f`, `seq nan`, `md5sum -c empty`,
		`printf 'Y!Q =\n=Yg==' | base64 -di`, `printf 'YQ==\nYg==\n' | base64 -d`, `cut -c1 -d: f`, `cut -sb1 f`, `cut -c1 -f1 f`, `tr -d a b < f`,
		`grep -I a bin f; grep -Ic a bin; grep -Ia b bin`, `echo 'é a aé a' | grep -owb a`, `grep -o -A1 B f`, `grep --color=never a f`, `grep --count=1 a f`,
		`mkdir d e; echo a > e/g; ln -s ../e d/l; ln -s . d/loop; grep -r a d; grep -R a d 2>/dev/null`,
		`printf 'a  2\nb 1\n' > s; sort -k2 s; sort -bk2 s; sort -k2b s`, `od -b -c bin`, `tac f open empty; sha512sum f`,
		`tail -f < f > out & until [ -s out ]; do sleep 0.01; done; echo new >> f; until grep -q new out; do sleep 0.01; done; kill $!`,
	)
	toolboxtest.Expect(t, setup, map[string]string{
		`grep a bin; cat bin | grep -c a`:                            "Binary file bin matches\n1\n",
		`echo bab | grep --color=always a`:                           "b\x1b[1;31ma\x1b[0mb\n",
		`printf YQ | base64 -d`:                                      "a",
		`xxd bin; xxd -p -s 1 -l 2 bin`:                              "00000000: 6100 62ff 0a80 0a                        a.b....\n0062\n",
		`xxd f | xxd -r | cmp - f; xxd -p bin | xxd -rp | cmp - bin`: "",
		`tr ab '[x*]'`:                                               "[stderr]tr: '[x*]' is not supported: write the characters out\n[status 1]",
		`base64 -i f`:                                                "[stderr]base64: -i has no effect without -d (see \"base64 --help\")\n[status 1]",
	})
}
