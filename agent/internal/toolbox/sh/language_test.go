//go:build linux

package sh_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

func TestQuoting(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`printf '[%s]' 'a  b' "c  d" e\ \ f '' "" a''b`,
		`x=1; printf '[%s]' '$x' "$x" \$x "\$x" "\a" '\"' "\"" "\\" \\`,
		"printf '[%s]' a\\\nb \"c\\\nd\" 'e\\\nf'",
		`printf '[%s]' a#b #c`,
		`printf '[%s]' é "日本 語" '🙂'; x=é; printf '[%s]' "$x$x"`,
		`printf '[%s]' $ "$" a$ "a$ b"`,
		`x=$(printf '\377\376'); printf %s "$x" $x | od -An -tx1`,
		`: > a; printf '[%s]' \* "*" '*' \? "[a]" \[a]`,
		`printf '[%s]' ~ ~/a "~" \~ a~; x=~/b; echo "$x"`,
	)
}

func TestParameterExpansion(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `e=; v=val; p=/a/b.c/d.tar.gz; `,
		`echo ${u-d} ${e-d} ${v-d} ${u:-d} ${e:-d} ${v:-d}`,
		`echo ${u+d} ${e+d} ${v+d} ${u:+d} ${e:+d} ${v:+d}`,
		`echo ${u=a} ${e=b} ${e:=c} ${v:=d} $u $e $v`,
		`(echo ${u?no}) || echo failed; (echo ${e:?}) || echo failed; echo ${v?no}`,
		`echo ${#v} ${#e} ${#u} ${p#*/} ${p##*/} ${p%.*} ${p%%.*} ${p#x} ${p%"gz"}`,
		`printf '[%s]' ${u:-a b} "${u:-a b}" "${u:-"a  b"}" ${u:-$v}`,
		`set --; printf '[%s]' "$@" x "$*" $#`,
		`x='  a  '; printf '[%s]' "${x#"${x%%[! ]*}"}"`,
		`set -- a b; IFS=:; echo "$*"; IFS=; echo "$*"; unset IFS; echo "$*"`,
		`set -- 1 2 3 4 5 6 7 8 9 ten; echo ${10} $10; shift 9; echo $1 $#`,
		`x=' a  b '; printf '[%s]' $x "$x" $e "$e" a$x`,
		`IFS=:; x=a:b:c; printf '[%s]' $x a:b`,
		`IFS=; x='a b'; printf '[%s]' $x`,
		`false; echo $? $?; echo $?`,
		`[ $$ = $(echo $$) ] && (echo $$) | grep -c "^$$\$"`,
		`a=1 b=$a; echo $b; a=2 printenv a; echo $a`,
		`set -u; echo ${u-ok} "$@" $#; (echo $u) || echo failed; (echo $1) || echo failed`,
	)
}

func TestSubstitutionAndArithmetic(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`printf '[%s]' "$(printf 'a\n\nb\n\n')" $(echo a b) "$(echo "$(echo "in  ner")")" "$()"`,
		"echo `echo a` \"`echo \\`echo b\\``\"",
		`x=$(exit 3); echo $?; x=$(exit 3) y=$(exit 4); echo $?; echo $(exit 5); echo $?; $(exit 6); echo $?`,
		`x=1; y=$(x=2; cd /; echo $x); echo $x $y; pwd`,
		`false; x=$(echo $?); echo $x`,
		`x=$(seq 30000); echo ${#x}`,
		`echo $(case a in a) echo yes;; esac)`,
		`echo $((1+2*3)) $(((1+2)*3)) $((7/2)) $((-7/2)) $((7%3)) $((1<<4)) $((256>>2)) $((~5)) $((!0))`,
		`echo $((5&3)) $((5|3)) $((5^3)) $((1&&0)) $((0||2)) $((1<2)) $((2<=1)) $((1==1)) $((1!=1)) $((0?4:5))`,
		`x=5; echo $((x+=2)) $((x*=2)) $((x-=1)) $((x/=2)) $((x%=4)) $x $(($x+u))`,
		`echo $((0x1f)) $((010)) $((2147483647))`,
		`x=0; : $((0 && (x=1))) $((1 || (x=2))); echo $x`,
		`(echo $((1/0))) || echo failed; (echo $((1%0))) || echo failed`,
	)
}

func TestPathnameExpansion(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `mkdir d; : >a.c >b.c >c.h >.hid >'s p' >d/x.c >é.c; `,
		`printf '[%s]' * .h* *.c a.? [ab].c [!a]*.c [a-b].* */*.c */ ./a*`,
		`echo *.none d/*.none [ a[`,
		`x='*.h'; echo $x "$x"; set -f; echo $x *; set +f; echo $x`,
		`cd d; echo * ../*.h; (cd ..; echo *.h)`,
		`echo "d"/* 'a'* [[:lower:]].h`,
		`for f in s*; do echo "$f"; done`,
		`echo "$PWD"/d/*`,
	)
}

func TestControlFlow(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`true && echo a || echo b; false && echo c || echo d; ! true; echo $?; ! false; echo $?`,
		`if false; then echo a; elif true; then echo b; else echo c; fi; if false; then :; fi; echo $?`,
		`if false; then :; else echo $?; fi`,
		`i=0; while [ $i -lt 3 ]; do i=$((i+1)); echo $i; done; until [ $i = 0 ]; do i=$((i-1)); done; echo $i`,
		`false; while false; do :; done; echo $?; for i in 1; do false; done; echo $?; false; for i in; do :; done; echo $?`,
		`set -- a 'b c'; for i; do echo $i; shift; done`,
		`for i in 1 2 3; do for j in a b; do [ $j = b ] && continue 2; [ $i = 3 ] && break 2; echo $i$j; done; done`,
		`for i in 1 2; do break 9; done; echo $i; break; continue; echo after`,
		`while break; do echo no; done; echo done`,
		`for w in abc a.c '' x- '*' é; do case $w in a?c) echo 1;; '') echo 2;; y|x[-]) echo 3;; \*) echo 4;; *) echo 5;; esac; done`,
		`p='a*'; case abc in "$p") echo quoted;; $p) echo pattern;; esac; false; case a in b) ;; esac; echo $?`,
		`case "$(printf 'a\nb')" in a*b) echo yes;; esac; case a/.b in a*) echo yes;; esac; case [ in [) echo yes;; esac`,
		`x=$(printf 'a\377'); case $x in a*) echo star;; esac; case $x in "$x") echo same;; esac`,
		`x=1; { x=2; }; echo $x; (x=3; exit 7); echo $? $x`,
		`f() { echo $# $1; return 3; echo no; }; set -- z; f a b; echo $? $1`,
		`f() { for i in 1 2; do while :; do return $i; done; done; }; f; echo $?; g() { false; return; }; g; echo $?`,
		`f() { local x=in y; y=set; g; }; g() { echo $x $y; }; x=out; f; echo $x "$y"`,
		`f() { [ $1 -le 1 ] && echo 1 || echo $(($1 * $(f $(($1-1))))); }; f 5`,
		`f() { echo in; } > out; f; f() (exit 2); f; echo $?; unset -f f; f`,
		`echo() { printf wrapped; command echo "$@"; }; echo x`,
		`f() { exit 4; }; f; echo no`,
		`false; exit`, `exit 300`, `if exit 3; then :; fi`, `! exit 3`, `exit 3 || echo no`, ``, `# comment`,
	)
}

func TestErrexit(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "set -e; ",
		`false; echo no`,
		`false || echo a; false && echo b; ! true; if false; then :; fi; while false; do :; done; echo end`,
		`true && false; echo no`,
		`f() { false; echo in; }; f || echo no; f; echo no`,
		`f() { false && true; }; f; echo no`,
		`{ false && true; }; echo end`,
		`(false; echo no); echo no`,
		`false | true; echo a; true | false; echo no`,
		`x=$(false); echo no`,
		`echo $(false) a; set +e; false; echo end`,
		`for i in 1 2; do echo $i; false; done`,
		`trap 'echo bye $?' EXIT; (exit 3)`,
		`eval false; echo no`,
		`eval 'false' || echo handled`,
	)
}

func TestRedirection(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `both() { echo out; echo err >&2; }; `,
		`echo a > f; echo b >> f; cat < f; > g; echo c >f`,
		`both > f 2>&1; both 2>&1 > g; both 2> h`,
		`both 3>&1 1>&2 2>&3 | tr a-z A-Z`,
		`exec 3> f; echo a >&3; sh -c 'echo b >&3'; exec 3>&-; echo c >&3 || echo closed`,
		`seq 3 > f; exec 4< f; read a <&4; read b <&4; echo $a $b; cat <&4`,
		`exec 5>&1 > f; echo hidden; exec >&5; echo shown`,
		`echo abc > f; echo X 1<> f; cat f`,
		`cat < missing || echo failed; echo a > no/dir || echo failed; { echo no; } < missing || echo failed`,
		`echo a > f; set -C; echo b > f || echo kept; echo c >| f; echo d > /dev/null; echo e > new`,
		`for i in 1 2; do echo $i; done > f; while read l; do echo "<$l>"; done < f; if :; then echo x; fi > g`,
		`n='a b'; echo x > $n; > f echo y; echo > g z`,
		`(exec > f; echo in); echo out`,
		`echo a > /dev/stdout | cat; echo b | cat /dev/stdin; (echo c > /dev/fd/1) | cat`,
		`echo a >&- || echo failed`,
		`echo a > /dev/full || echo failed`,
		`echo a 9> f >&9; cat f 9<&-`,
		"x=1; cat <<E\n$x \\$x $(echo y) \"q\" 'r' \\\\ \\a\nE",
		"x=1; cat <<'E'\n$x \\$x \\\\\nE\ncat <<\\E\n$x\nE",
		"x=1; cat <<-E\n\ta\n\t\t$x\tb\n\tE",
		"cat <<A; cat <<B | tr b c\na\nA\nb\nB\ncat <<E\nE",
		"cat <<E\na\\\nb\nE",
		"f() { cat <<E\n$1\nE\n}; f a; f b & wait",
		"cat <<E | wc -c\n$(seq 30000)\nE",
	)
}

func TestPipelines(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`echo abc | tr a-c A-C | cat | cat`,
		`false | true; echo $?; true | false; echo $?; ! true | false; echo $?`,
		`x=1; echo 2 | read x; echo $x; echo 3 | { read x; echo $x; }`,
		`yes | head -n 2`,
		`while :; do echo y; done | head -n 1`,
		`while :; do printf y; done | head -c 1`,
		`seq 50000 | cat | tail -n 1`,
		`seq 3 | { read a; cat; }`,
		`exit 3 | echo a; echo a | exit 4; echo $?`,
		`printf 'a\0b\377' | cat | od -An -tx1`,
	)
}

// Android's shell is mksh, which has more than POSIX asks for, and its own messages and statuses.
func TestMkshFeatures(t *testing.T) {
	t.Parallel()
	toolboxtest.Expect(t, "", map[string]string{
		`a=(x 'y z'); a[3]=w; a+=(v); echo ${a[1]} ${a[3]} ${a[4]}; printf '[%s]' "${a[0]}"`: "y z w v\n[x]",
		`x=a; x+=b; x[1]=c; echo ${x[@]}`:                                   "ab c\n",
		`x=héllo; echo ${#x} ${x:1:3} ${x/l/L} ${x//l/L}`:                   "5 éll héLlo héLLo\n",
		`printf %s $'a\tb\x41'; echo {1,2}x`:                                "a\tbA1x 2x\n",
		`[[ abc == a* && ! abc == "a*" && ( -z '' || -f no ) ]]; echo $?`:   "0\n",
		`[[ 10 -gt 9 && 10 < 9 && x != y && x ]]; echo $?; [[ '' ]]`:        "0\n[status 1]",
		`((x = 2 + 3)); let y=x*2 x++; echo $x $y; ((0))`:                   "6 10\n[status 1]",
		`function f { typeset v=1; echo $v; }; f; echo "[$v]"`:              "1\n[]\n",
		`case a in a) echo 1;& b) echo 2;| c) echo 3;; a) echo 4;; esac`:    "1\n2\n4\n",
		`case ab in @(ab|cd)) echo yes;; esac`:                              "yes\n",
		`cat <<< 'a b'; echo c > f; echo $(<f); { echo d >&2; } &>g; cat g`: "a b\nc\nd\n",
		`(exit 2) | (exit 3) | true; echo ${PIPESTATUS[@]}`:                 "2 3 0\n",
		`set -o pipefail; (exit 2) | (exit 3) | true`:                       "[status 3]",
		`[ $RANDOM -lt 32768 ] && [ $PPID -gt 0 ]`:                          "",
		`{ time true; } 2>&1 | grep -c 'm.*s real .* user .* system$'`:      "1\n",
		`set -x; x='a b'; echo "$x" c`:                                      "a b c\n[stderr]+ x='a b'\n+ echo 'a b' c\n",
	})
}

func TestErrors(t *testing.T) {
	t.Parallel()
	toolboxtest.Expect(t, "", map[string]string{
		`nosuch`:                        "[stderr]sh: nosuch: not found\n[status 127]",
		`./nosuch`:                      "[stderr]sh: ./nosuch: not found\n[status 127]",
		`: > f; ./f`:                    "[stderr]sh: ./f: can't execute: Permission denied\n[status 126]",
		`cat < no`:                      "[stderr]sh: can't open no: No such file or directory\n[status 1]",
		`echo $(<no)`:                   "\n[stderr]sh: $DIR/no: No such file or directory\n",
		`echo a >&12`:                   "[stderr]sh: 12: bad file descriptor: use 0 to 9\n[status 1]",
		`readonly r=1; r=2; echo no`:    "[stderr]sh: read-only: r\n[status 1]",
		`a[70000]=x`:                    "[stderr]sh: a[70000]: an index runs from 0 to 65535\n[status 1]",
		`f() { f; }; f`:                 "[stderr]sh: functions, evals and scripts nest deeper than 1000\n[status 1]",
		`eval 'echo "a'; echo no`:       "[stderr]sh: syntax error: 1:6: reached EOF without closing quote `\"`\n[status 1]",
		`select x in a; do :; done`:     "[stderr]sh: select and for ((...)) are not supported\n[status 1]",
		`cat |&`:                        "[stderr]sh: co-processes are not supported\n[status 1]",
		`printf '\nnosuch\n' > s; sh s`: "[stderr]s[2]: nosuch: not found\n[status 127]",
		`x=old; (x=${u?no}); echo $x`:   "old\n[stderr]sh: u: no\n",
	})
}
