//go:build linux

package text_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestSedSubstitution(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`echo aaaa > g; sed s/a/b/ g; sed s/a/b/g g; sed s/a/b/3 g; sed s/a/b/2g g; sed s/a/b/9 g`, `sed -n s/b/x/Ip f`,
		`sed 's/\(.\) \(.*\)/\2 \1 [&] \& \\/' f; sed -E 's/(a)|(b)/<\1\2>/' f`, `sed 's/ /\n/; s/:/\t/' f`,
		`echo a/b,c | sed 's,/,\,,; s|,|/|; s/\//_/'; echo a/b | sed 's/[/]/x/'`, `echo 'a|b' | sed 's|a\|b|x|'`,
		`echo abc | sed 's/x*/-/g'; echo baac | sed 's/a*/-/g'; sed 's/^/>/; s/$/</' f`, `sed '/a/s//x/' f`,
		`sed s/y/z/ open; sed p open; sed '' open open`, `sed 's/./X/2' utf; sed s/b/c/ bin`,
		`echo 'éb CD' | sed -E 's/(.*) (.*)/\U\1x\E \L\u\2Y\E \l\2 \u\1/'; echo 'ab cd' | sed 's/\<[a-z]/\u&/g; s/b\>/\U&/'`,
		`sed s/a/b f`, `sed s/a/b/z f`, `sed s/a/b/0 f`, `sed s//b/ f`, `sed 's/\(/b/' f`,
	)
}

func TestSedAddressesAndCommands(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, `printf '%s\n' 1 2 3 4 5 >n; `,
		`sed -n '2p;$p' n; sed 2,4d n; sed '2,4!d' n; sed -n '4,2p' n; sed -n '/2/,/4/p' n; sed -n '/4/,$p' n; sed -n '\,3,p' n`,
		`sed -n '/[14]/,/./p' n; sed -n '2,/2/p' n; sed -n '/3/,1p' n`, `sed -n '$=' n n`, `sed -n '0,/1/p' n`,
		`sed -n '2{n;n;n};2,3p' n; sed -n '3d;2,3p' n`,
		`sed -n '2,4{/3/!{p;p}}' n`, `sed 2q n; sed = n`, `sed '2a new' n; sed '2i\new' n; sed '2c new' n; sed '2,4c new' n; sed '2!c x' n`,
		"sed '1a\\\none\\\ntwo' n", `sed -e '1a\' -e x n`, `sed '1{a x
q}' n`,
		`sed -n '1!G;h;$p' n; sed -n 'H;${x;s/\n/,/g;p}' n; sed '1h;3g' n`, `sed 'N;s/\n/-/' n; sed -n 'n;p' n; sed 'n;d' n; sed '$!N;P;D' n`,
		`sed ':a;N;$!ba;s/\n/+/g' n`, `echo aaa | sed ':x;s/a/b/;tx'; sed 's/1/x/;t;s/./y/' n; sed '2b;s/./y/' n`,
		`sed 's/1/x/;N;tz;s/^/no/;:z' n`, `printf '# note\n2d\n' > s; sed -f s -e 3d n`, `yes | sed 2q`,
		`sed k n`, `sed '{p' n`, `sed 'p}' n`, `sed bx n || echo failed`, `sed 1,p n`, `sed 1 n`, `sed -f missing n || echo failed`,
		`sed p missing n || echo failed`,
	)
}

func TestSedInPlace(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`chmod 640 f; sed -i 's/a/x/;1d' f open`, `sed -i -n '$p' f open empty`, `sed -i p missing f || echo failed`,
		`sed -i s/a f`, `mkdir d; sed -i p d || echo failed`, `sed -i p || echo failed`,
		`chown 2000:2000 f 2>/dev/null; sed -i p f`,
	)
}
