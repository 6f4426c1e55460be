//go:build linux

package builtin_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

// In these tests, "env" selects the program rather than the shell's builtin, so the reference is GNU's.

func TestPrintf(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `p() { env printf "$@"; }; `,
		`p '%s-%s\n' a b c; p 'none\n'; p '[%s][%d]'; p -- '-%s' a; p '%%'`, `p '[%5s][%-5s][%.2s][%*s][%*s][%.*s]' a b cde 3 f -3 g 1 hi`,
		`p '[%d][%i][%5d][%-5d][%05d][%+d][% d][%.3d][%ld]' 1 -2 3 4 -5 6 7 8 9`, `p '%o %x %X %#x %#o %u %u' 8 255 255 255 8 1 -1`,
		`p '%d ' 0x1f 010 "'a" '"é' +3 ' 4' ''`, `p '%u %x' 18446744073709551615 0xffffffffffffffff`,
		`p '%f %.2f %8.3f %e %E %g %g %G' 1 2.567 3.14159 1234.5 1 0.5 1e10 1e-10`, `p '%c%c|%3c' abc d e`,
		`p '\a\b\e\f\n\r\t\v\\ \101\0\377 \x41 \q'`, `p '%b|' 'a\nb' '\0101' '\x41' 'a\'; p '%b%s' 'a\cb' c`,
		`p '%s' é "$(p '\377')"`,
		`p %d x`, `p %f x`, `p %z`, `p a%`, `p %1.2.3d 1`, `p %5-d 1`, `p`,
	)
}

func TestEcho(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`env echo a  'b  c' '' é; env echo`, `env echo -n a; env echo -x - -- a -n`, `env echo 'a\n'; env echo -e 'a\tb\0101\x41\\'; env echo -eE 'a\n'`,
		`env echo -e 'a\cb' c; env echo -ne 'a\'`, `echo 'a\tb\0101' 'c\cd'`,
		`env true x; echo $?; env false`, `mkdir d; ln -s d l; cd l; env pwd -P; pwd`,
	)
}

func TestTest(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `t() { test "$@"; printf $?; env [ "$@" ]; echo $?; }; `,
		`t; t ''; t a; t -n; t !; t '('; t -z ''; t -n ''; t ! ''; t ! a; t ! !`,
		`t a = a; t a = b; t a != b; t = = =; t ! = !; t '(' = ')'; t -n = -n; t é = é; t ! a = a`,
		`for op in -eq -ne -lt -le -gt -ge; do t 9 $op 10; t -1 $op -1; t ' 2' $op 01; done`,
		`t a -a ''; t a -o ''; t a -o '' -a ''; t '(' a -o '' ')' -a ''; t '(' a ')'; t ! '(' a ')'; t -n a -a -z ''`,
		`t -n -a a; t -z -o ''; t -x -a -y`,
		`echo a > f; : > e; mkdir d; ln -s f l; ln -s no n; for op in -e -f -d -s -h -L -r -w -x -p -S -b -c -O -G; do
			for p in f e d l n no '' /dev/null; do test $op "$p"; printf $?; done; echo; done`,
		`: > f; for m in 644 4644 2644 1644; do chmod $m f; t -u f; t -g f; t -k f; done; t -t 1`,
		`touch -d @1 a; touch -d @2 b; ln a c; t a -nt b; t b -nt a; t a -ot b; t a -ef c; t a -ef b; t no -nt a`,
		`t a -eq 1`, `t '' -lt 1`, `t a b`, `t a = `, `t -q a`, `t '(' a`, `t a b c`, `[ a`,
	)
}

func TestKill(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`for s in '' -9 -HUP '-s KILL' '-s TERM --'; do sleep 600 & kill $s $!; wait $! 2>&-; echo $?; done`,
		`kill -0 $$`, `kill -l 9; kill -l 143`, `kill -NOSUCH $$ || echo failed`, `kill x || echo failed`, `kill || echo failed`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`kill -l TERM sigint; kill -l | wc -l`:   "15\n2\n31\n",
		`sleep 600 & env kill -KILL $!; wait $!`: "[status 137]",
	})
}
