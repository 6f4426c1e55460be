//go:build linux

package sh_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestVariableBuiltins(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`a=1; printenv a; export a b=2; printenv a b; a=3; printenv a; unset a; printenv a`,
		`export u; printenv u; u=1; printenv u`,
		`p='a=1 2'; export "$p"; printenv a; command export c=3; printenv c`,
		`readonly r=1; (r=2) || echo kept; (unset r) || echo kept; (export r=3) || echo kept; echo $r`,
		`set -a; a=1; set +a; b=2; printenv a b`,
		`x="a 'b' \$c"; export x; saved=$(export -p | grep ' x='); unset x; eval "$saved"; printenv x`,
		`x='a b'; saved=$(set | grep ^x=); x=; eval "$saved"; echo "$x"`,
		`set a b; set -f; echo $#; set -- -x; echo $1; set --; echo $#`,
		`set -eu; case $- in *e*) echo e;; esac; set +e -o noglob; case $- in *e*) echo e;; *f*) echo f;; esac`,
		`set -f; saved=$(set +o); set +f; eval "$saved"; : > a; echo *`,
		`set a b c; shift; echo $*; shift 2; echo $#; (shift) || echo failed`,
		`n=1a; (export $n=b) || echo failed`,
		`f() { local a=1; (a=2; local b); echo $a; unset a; echo "[$a]"; }; a=0; f; echo $a`,
	)
}

func TestDirectoryBuiltins(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `mkdir -p a/b; ln -s a/b l; : > f; `,
		`cd a; pwd; echo $PWD $OLDPWD; cd -; cd a/b; cd; pwd`,
		`cd l; pwd; pwd -P; cd ..; pwd; cd -P l; pwd; cd -P ..; pwd`,
		`cd missing || cd f || pwd`,
		`cd a; echo x > g; ls; [ -d b ] && cat g`,
		`(cd a; ls); ls`,
		`cd a; cd ''; pwd`,
		`umask 077; : > g; mkdir h; (umask 0; : > i); : > j; umask u=rwx,g=rx,o=; : > k`,
		`umask 9 || echo failed`,
	)
}

func TestRead(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `show() { printf '%s[%s][%s][%s]\n' $? "$a" "$b" "$c"; }; `,
		`echo ' 1  2 3  4 ' | { read a b c; show; }`,
		`echo 1 | { b=old; read a b c; show; }`,
		`echo '  1  2  ' | { read a; show; }`,
		`echo '  1  ' | { IFS= read -r a; show; }`,
		`echo 1:2:3:4 | { IFS=: read a b c; show; }`,
		`echo '1 , 2,3' | { IFS=', ' read a b c; show; }`,
		`printf '%s\n' 'a\ b c\\d' | { read a b; show; }`,
		`printf '%s\n' 'a\ b c\' d | { read -r a b c; show; }`,
		`printf '%s\n' 'a\' 'b c' | { read a b; show; }`,
		`printf partial | { read a; show; read a; show; }`,
		`echo ' a b ' | { unset IFS; read a b; show; }`,
		`echo x | read 1a || echo failed`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`echo a b | { read; echo $REPLY; }`:                                         "a b\n",
		`echo abc:d | { read -n 2 a; read -d : b; echo $a $b; }`:                    "ab c\n",
		`printf 'a\0b\0' | { read -d '' a; echo $a; }`:                              "a\n",
		`echo a > f; read -u 3 a 3< f; echo $a`:                                     "a\n",
		`until [ -e f ]; do sleep 0.01; done | { read -t 0.01 a; echo $?; : > f; }`: "142\n",
		`read -t x a`: "[stderr]sh: read: x: bad timeout\n[status 2]",
	})
}

func TestGetopts(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `p() { s=$1; shift; while getopts $s o; do echo "$o $OPTARG"; done; shift $((OPTIND-1)); echo "rest $*"; }; `,
		`p ab:c -a -b x -cbfoo y -a`, `p ab -ab -- -a`, `p a - -a`, `p a`, `p a -z -a`, `p :a -z`, `p b: -b`, `p :b: -b`, `p b: -b ''`,
		`getopts ab o -ab; echo $o; OPTIND=1; getopts ab o -ba; echo $o`,
	)
}

func TestRunningCommands(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`eval 'a=1;' echo '$a'; false; eval; echo $?; false; eval 'echo $?'`,
		`for i in 1 2; do eval break; done; echo $i`,
		`echo 'x=1; return 3; x=2' > s; . ./s; echo $? $x`,
		`mkdir b; echo 'echo found' > b/s; PATH=$PWD/b:$PATH; . s`,
		`(. ./missing; echo no) || echo failed`,
		`exec echo a; echo no`, `(exec echo a; echo no); echo b`, `exec nosuch; echo no`, `x=1 exec printenv x`,
		`f() { :; }; command -v f; command -v cd; command -v nosuch || command -v if`,
		`printf '#!/bin/sh\necho $0 $1\n' > s; chmod +x s; ./s a`,
		`echo 'echo $0 $#' > s; chmod +x s; ./s a b; PATH=.:$PATH; s | sed 's|.*/||'`,
		`sh -c 'echo $0 $1 $#' name a b; echo 'echo $0 $1' > s; sh s x; sh -e -c 'false; echo no'`,
		`echo 'echo $1; exit 3' | sh -s a`,
		`printf 'read x\ndata\necho "[$x]"\n' | sh 2>&- | wc -l`,
		`printf 'if true\nthen echo a\\\nb\nfi\ncat <<E\nx\nE\necho "1\n2"' | sh`,
		`printf 'echo a; exit\n)(\0' > s; sh s`,
		`echo 'echo no' > s; sh -n s; echo 'if' > s; sh -n s || echo failed`,
		"alias say='echo a' ls='ls -d'\nsay b; ls; x=1 say \"c  d\" > f\nunalias say\nsay",
		"alias say='echo a'\nsay b & wait",
	)
	toolboxtest.Expect(t, "", map[string]string{
		`f() { :; }; alias a=b; type f a cd if nosuch`: "f is a function\na is an alias for b\n" +
			"cd is a shell builtin\nif is a reserved word\nnosuch not found\n[status 1]",
		`alias b='x y' a=z; alias; unalias -a; alias a`:                            "a=z\nb='x y'\n[stderr]sh: alias: a alias not found\n[status 1]",
		`[ $(command -v ls) = $PATH/ls ] && umask`:                                 "022\n",
		`echo 'echo $1' > s; set x; . s y; echo $1`:                                "y\nx\n",
		`printf '\357\273\277#!/system/bin/sh\r\necho a\r\n' > s; chmod +x s; ./s`: "a\n",
		`printf '\377\376p\0w\0d\0' > s; sh s`:                                     "$DIR\n",
		`sh missing`:                                                               "[stderr]sh: missing: No such file or directory\n[status 127]",
		`sh -c`:                                                                    "[stderr]sh: -c: requires an argument\n[status 1]",
		`sh -Z`:                                                                    "[stderr]sh: -Z: unknown option\n[status 1]",
		`set -o nosuch`:                                                            "[stderr]sh: set: nosuch: bad option\n[status 1]",
		`exit x`:                                                                   "[stderr]sh: exit: x: bad number\n[status 1]",
		`for i in 1; do break 0; done`:                                             "[stderr]sh: break: 0: bad value\n[status 1]",
		`printf '%s\n' 'echo ${u?no}' 'if true' 'then echo a; fi' | PS1='$? ' sh -i`: "a\n[stderr]0 sh: u: no\n1 > 0 ",
	})
}

func TestTraps(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`trap 'echo bye $?' EXIT; exit 3`,
		`trap 'exit 5' 0; true`,
		`trap false EXIT; cat /dev/null`,
		`trap 'echo outer' EXIT; (echo a); (trap 'echo inner' EXIT; echo b); echo $(trap 'echo c' EXIT)`,
		`trap 'echo no' EXIT; trap - EXIT; trap 'echo no' 0; trap 0`,
		`trap 'echo got' USR1 TERM; kill -USR1 $$; kill $$; echo after`,
		`trap 'echo got; exit 9' HUP; kill -s HUP $$; echo no`,
		`trap false INT; kill -2 $$; echo $?`,
		`trap '' HUP TERM; kill $$; sh -c 'kill -HUP $$; echo inherited'; echo alive`,
		`sh -c 'trap "echo no" TERM; trap - TERM; kill $$; echo no' 2>&- & wait $! 2>&-; echo $?`,
		`sh -c 'kill -USR1 $$; echo no' & wait $! 2>&-; echo $?`,
		`trap 'got=1' USR1; sh -c 'kill -USR1 $PPID'; until [ "$got" ]; do sleep 0.01; done; echo got`,
		`trap 'echo a b' INT EXIT; trap`,
		`trap : NOSUCH || echo failed`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`trap 'echo failed $?' ERR; (exit 2); false || :; echo end`: "failed 2\nend\n",
		// The signal is repeated, since the first may come before wait has started.
		`trap : USR1; while kill -USR1 $$; do sleep 0.01; done & wait $!; echo $?; kill $!; trap '' USR1`: "138\n",
	})
}

func TestJobs(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`(exit 3) & wait $!; echo $?; false & wait; echo $?`,
		`echo a > f & echo b > g & wait`,
		`x=1; x=2 & wait; echo $x`,
		`x="a 'b'"; f() { echo "$x $1 $2"; }; set -- 'p q'; f "$1" $# & wait`,
		`x=$(printf 'a\n\377\t'); printf %s "$x" & wait`,
		`mkdir d; cd d; umask 077; : > f & wait`,
		`set -e; { false; echo no; } & wait $! || echo $?`,
		`false; echo $? & wait`,
		`echo data | { cat & wait; }; echo x > f; cat < f & wait`,
		`echo a | tr a b & wait`,
		`true && echo a & wait`,
		`sh -c 'echo $$ > f' & wait; [ $! = $(cat f) ] && rm f`,
		`echo $$ > f & wait; [ $$ = $(cat f) ] && rm f`,
		`sleep 600 & kill $!; wait $! 2>&-; echo $?`,
		`exec 3> f; echo a >&3 & wait`,
		`nosuch & wait $!`,
		`echo "[$!]"; wait`,
		`echo $(echo a & wait)`,
		"cat <<E &\na\nE\nwait",
		`f() { local v=1; echo $v & wait; }; f`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`sleep 600 & sleep 601 & jobs; kill %1; kill -9 %%; wait %1; echo $?; wait %2; echo $?; jobs`: "[1] + Running              sleep 600\n" +
			"[2] + Running              sleep 601\n143\n137\n",
		`sleep 600 & [ $(jobs -p) = $! ] && echo same; kill $!`: "same\n",
		`a=(1 '2 3'); echo "${a[1]}" & wait`:                    "2 3\n",
		`kill %3`:                                               "[stderr]sh: kill: %3: no such job\n[status 1]",
		`wait %3`:                                               "[status 127]",
	})
}
