//go:build linux

package sh_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestQuotingInsideExpansions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `e=; v=val; p=/a/b.c/d.tar.gz; `,
		`x=a\ b; y=\$z; w=\\; printf '[%s]' "$x" "$y" "$w"`,
		`x=a\'b\"c; printf '[%s]' "$x"`,
		`echo hi > a\ b; cat a\ b; cat < a\ b`,
		`case 'a b' in a\ b) echo yes;; esac; case a\ b in 'a b') echo yes;; esac`,
		`export x=a\ b; printenv x; y=c\ d printenv y`,
		`x='a*b'; echo "${x#a\*}" "${x#"a*"}" "${x%[ab]}" "${x#?}"`,
		`printf '[%s]' ${u:-"a b"} ${v:+"$v $v"}`,
		`set -- 'a b' '' c; printf '[%s]' "$@" $@ "$*" $* $# "x$@y"`,
		`set -- 'a b' c; printf '[%s]' ${1+"$@"}`,
		`printf '[%s]' ${v:+-o "$v w"} ${u:+-o "$u"} ${u:-""} ${u:-a\ b c} ${u:-${e:-"x y"}} ${u:-~} ${u:-\*}`,
		`: ${v:-$(touch a)} "${u:+$(touch b)}" ${v:=$(touch c)} ${u:-$(touch d)}; set -u; echo ${v:-$u}`,
		`x='[a]b?'; q='[a]'; echo "${x#"$q"}" "${x#$q}" ${x%'?'} "${x%\?}" "${x%"${x#?}"}"; y=${x#"$q"}; echo "$y"`,
		"cat <<E\n${p##*/} ${v:-$(touch a)} ${u:-d}\nE",
		`printf '[%s]' "a$@" "$@b" "$e$@"; set -- 1 2; printf '[%s]' "a$@" "$@b" "${@:-x}" "${#} $@"`,
		`printf '[%s]' ${@:-"x y"} "a ${*:-z}"`,
		`printf '[%s]' "${@:-x}" "${*:-y}"`,
	)
}

func TestReadKeepsEmptyFieldsAndRawBytes(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `show() { printf '[%s][%s][%s]\n' "$a" "$b" "$c"; }; `,
		`echo 1::3 | { IFS=: read a b c; show; }`,
		`echo :2: | { IFS=: read a b c; show; }`,
		`echo 1,2,,4, | { IFS=, read a b; show; echo 1,2, | { IFS=, read a b; show; }; }`,
		`printf 'é \377\n' | { read a b; show; }`,
	)
}
