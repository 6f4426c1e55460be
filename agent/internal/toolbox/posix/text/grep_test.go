//go:build linux

package text_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestGrepOptions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`grep a f`, `grep z f`, `grep y open`, `grep '' f`, `grep -i b f; grep -v a f; grep -n 9 f; grep -c a f; grep -vc a f`,
		`grep a f open; grep -h a f open; grep -H a f; grep -c a f open; grep -H a < f`, `grep -l a f open; grep -L a f open`,
		`grep -q a f`, `grep -q z f`, `grep -q a missing f`, `grep a missing f`, `grep -s a missing`, `grep a .`, `grep`,
		`grep -x 'a 9' f; grep -x a f`, `echo 'ab a_ a' | grep -wc a; echo ab | grep -w a`,
		`echo 'a a a,a' | grep -ow a`, `echo '1 22 x3 4' | grep -owb '[0-9]*'`,
		`grep -o '[0-9]*' f; grep -on '[a-e]' f; grep -ov a f`, `grep -b a f; grep -nb 2 f; grep -ob '[0-9]' f; grep -b -A1 B f`,
		`grep -m1 a f; grep -m1 -A2 a f; grep -cm1 a f`, `grep -m0 a f`, `grep -e B -e c f; grep "$(printf 'B\nc')" f; grep -e -x f`,
		`echo B > p; grep -f p -e c f`, `grep -f empty f`, `grep -f missing f`, `grep -F . f; echo a.b | fgrep .; egrep 'B|c' f`,
		`seq 20 > n; grep -A1 5 n; grep -B2 -n 5 n; grep -C1 -e 3 -e 6 n; grep -C1 -H 20 n n`,
		`grep -a b bin; grep -ac '' bin`, `grep -o '日.' utf; grep -i É utf`, `grep --color --line-buffered --ignore-case --count b f`,
		`mkdir -p d/e; echo a > d/e/g; ln -s ../f d/l; grep -r a d; grep -r a d/; grep -rl a ./d; grep -rh a d`,
		`mkdir d; echo a > d/g; ln -s d l; grep -r a l`, `mkdir d; echo a > d/g; cd d; grep -r a .`, `grep -r a missing`, `yes | grep -m1 y`,
	)
}

func TestRegularExpressions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `printf '%s\n' abc aab 'a+b' 'a|b' '(a)' '*a' 'a^b' 'a$b' 'a.b' 'a\b' 'a]' 'a{2}' 'x y' A1 '' a-b >f; `,
		`grep '^a.c$' f; grep '^$' f; grep 'a*b' f`, `grep 'a+b' f; grep 'a|b' f; grep '(a)' f; grep 'a{2}' f`,
		`grep 'a\+b' f; grep 'c\|y' f; grep '\(a\)\{2\}' f; grep 'ab\?c' f`, `grep '*a' f; grep '^*' f; grep '\(*a\)' f`,
		`grep 'a^b' f; grep 'a$b' f; grep '\(^x\)' f; grep '\(y$\)' f`, `grep 'a\.b' f; grep 'a\\b' f; grep '\*' f`,
		`grep '[]]' f; grep '[\]' f; grep '^[^]a]' f; grep 'a[.-]b' f; grep '[[:upper:]][[:digit:]]' f; grep '[[]' f`,
		`grep '\<y' f; grep 'a\>' f; grep '\bx\s\w' f; grep '\W' f`, `grep -E 'a{2}' f; grep -E '^(x|A)' f; grep -E 'a\+|\(' f; grep -E 'b?c+' f`,
		`grep -oE 'a|ab|abc' f`, `grep '[a' f`, `grep 'a\' f`, `grep '\(a' f`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`grep '\(a\)\1'`: "[stderr]grep: bad regex '\\(a\\)\\1': back-references are not supported\n[status 2]",
	})
}
