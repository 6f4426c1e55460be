//go:build linux

package text_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

// setup makes a small text file, a file without a final newline, an empty file, a binary file and a non-ASCII file.
const setup = `printf 'b 10\na 9\nB 2\na 9\n\nc:d:e\n' >f; printf 'x\ny' >open; : >empty; printf 'a\0b\377\n\200\n' >bin; echo 'é日本 ü' >utf; `

func TestCopying(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`cat f open empty bin utf`, `echo in | cat open - f`, `cat -u missing f`, `cat .`, `cat -Z`, `cat f > /dev/full`,
		`tee a b < bin`, `tee -a f < open`, `tee no/dir ok < f`, `yes | head -n 2; yes a b | head -n 1`,
		`cmp f f`, `cmp -s f open`, `cmp f missing`, `cmp empty f`, `cmp f - < f`, `cmp f < empty`,
	)
}

func TestHeadAndTail(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`seq 20 | head`, `head -n 2 f; head -2 f; head -n0 f; head -n 99 open`, `head -c 3 bin; head -c 0 f; seq 999 | head -c 1k`,
		`head -n 1 f open empty`, `head -qn 1 f open`, `head -n 1 missing f`, `head -n x f`,
		`seq 20 | tail`, `tail -n 2 f; tail -2 f; tail -n -1 f; tail -n 0 f; tail -n 1 open`, `tail -n +5 f; tail -n +0 open; tail -n +99 f`,
		`tail -c 3 bin; tail -c +3 open; tail -c 0 f; tail -c +0 open; tail -c 99 open`, `seq 30000 | tail -c 9`,
		`tail -n 1 f open; tail -qn 1 f open`, `tail missing`, `tail -n x f`, `echo a | tail -f`,
		`tail -f f > out & until [ -s out ]; do sleep 0.01; done; echo new >> f; until grep -q new out; do sleep 0.01; done; kill $!`,
	)
}

func TestCutUniqAndSeq(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`cut -d: -f2 f; cut -d ' ' -f 2,1 f; cut -sd: -f2- f; cut -d: -f-2,9 f`, `printf 'a\tb\n' | cut -f2`,
		`cut -c1,3-4 f; cut -b 2- bin open; cut -b1-2 utf; cut -c 1-9 bin`, `cut f`, `cut -f0 f`, `cut -c 3-1 f`, `cut -c - f`, `cut -f x f`,
		`sort f > s; uniq s; uniq -c s; uniq -d s; uniq -u s; uniq -du s`, `printf 'a\nA\nb' | uniq -ic`, `uniq empty; uniq bin`, `uniq missing`,
		`seq 3; seq 2 4; seq 1 2 6; seq 3 -1 1; seq 3 1; seq 0; seq -2 -1`, `seq -w 8 10; seq -w -1 1; seq -s, 3; seq -s ' - ' 2; seq -s '' 3`,
		`seq 0 0.1 0.3; seq 1.50 2.5; seq 1 2.5`, `seq 999999 1000001`, `seq x`, `seq 1 0 2`, `seq 1 2 3 4`,
	)
}

func TestSort(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`sort f open bin utf empty`, `sort -r f; sort -u f; sort -f f; sort -fu f`, `sort -k2 f; sort -k2n f; sort -k2,2nr -k1 f; sort -rn -k2 f`,
		`sort -s -k1,1f f; sort -u -k2,2 f`, `printf '%s\n' 10 -3 2.5 x ' 7' '' 1e3 -.5 02 | sort -n`, `printf '1\n01\n2\n' | sort -nu`,
		`printf 'a:3\nb:1\nc\n:2\n' | sort -t: -k2`, `sort -o f f`, `sort missing || echo failed`, `sort -k0 f || echo failed`, `sort -kx f || echo failed`,
		`printf '1700000000000000002 a\n1700000000000000001 b\n' | sort -n`,
	)
}

func TestTr(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`tr a-c A-C < f; tr abc x < f; tr '[:lower:]' '[:upper:]' < f`, `tr -d '\n[:digit:]' < f; tr -d '' < open`, `tr -cd 'a-z\n' < bin`,
		`tr -c 'a\n' _ < f`, `echo 'aa  bb' | tr -s ' a'; echo aabb | tr -s ab x; echo abba cc | tr -ds b c`, `tr '\0\377' '\101\t' < bin`,
		`echo 'a-b\c' | tr -- '-\\' '_/'; echo a-b | tr a- 12`, `tr -d '[:space:][:punct:]' < f`, `tr -cs '[:alnum:]' '\n' < f`, `tr a b < utf`,
		`tr a < f`, `tr a '' < f`, `tr z-a x < f`, `tr '[:nope:]' x < f`,
	)
}

func TestEncodings(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`base64 bin; base64 empty; seq 50 | base64; base64 -w 4 f`, `seq 50 | base64 | base64 -d; base64 bin | base64 --decode`,
		`echo '!!!!' | base64 -d`,
		`md5sum f empty; sha1sum < bin; sha256sum utf -`, `md5sum missing f`, `md5sum f bin > sums; md5sum -c sums`,
		`sha1sum f bin > sums; echo >> f; sha1sum -c sums 2>/dev/null`, `md5sum f > sums; rm f; md5sum -c sums > /dev/null`,
		`md5sum f > sums; echo >> sums; md5sum -c sums 2>/dev/null`,
		`od f; od -c bin; od -b bin; od -x bin; od empty`, `od -An -tx1 utf; od -Ad -tu1 bin; od -Ax -tx4 f; od -to4 f; od -tu2 f; od -tu4 f`,
		`od -j 2 -N 3 -c f`, `head -c 70 /dev/zero > z; od z; od -v z`, `od -t q f`, `od -A q f`,
	)
}

func TestExpr(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`expr 1 + 2 \* 3; expr \( 1 + 2 \) \* 3; expr 7 / 2; expr -7 % 3; expr 5 - 2 - 1`, `expr 1 - 1`, `expr ''`, `expr 00`,
		`for op in = == != \< \<= \> \>=; do expr 9 $op 10; expr b $op a; expr 1 $op 01; done`,
		`expr 0 \| a; expr b \| a; expr '' \| ''; expr a \& b; expr a \& 0`,
		`expr abc : 'a.'; expr abc : 'a\(.\)'; expr abc : b; expr abc : '\(x\)'; expr é日 : '.*'; expr ab : '^a'`, `expr ab : 'x\|b'`,
		`expr 1 / 0`, `expr a + 1`, `expr 1 +`, `expr 1 2`, `expr \( 1`,
	)
}

// These differ from GNU's tools on purpose: the formats and messages are toybox's.
func TestToyboxFormats(t *testing.T) {
	t.Parallel()
	toolboxtest.Expect(t, setup, map[string]string{
		`wc f open; wc < empty`:                "6 9 24 f\n1 2 3 open\n7 11 27 total\n0 0 0\n",
		`wc -m utf; wc -c < utf; wc -lw < bin`: "6 utf\n12\n2 2\n",
		`wc -l missing`:                        "[stderr]wc: missing: No such file or directory\n[status 1]",
		`md5sum -b empty`:                      "d41d8cd98f00b204e9800998ecf8427e\n",
		`printf 'x\nz' | cmp open -`:           "open - differ: char 3, line 2\n[status 1]",
		`cut -c 2-3 utf`:                       "日本\n",
		`base64 -w 0 open`:                     "eAp5\n",
		`tail -f f open`:                       "[stderr]tail: -f follows one file (see \"tail --help\")\n[status 1]",
		`head -c 17m /dev/zero | sort`:         "[stderr]sort: -: a line is longer than 16 MiB\n[status 1]",
		`tail -n --1 open`:                     "y",
		`uniq --help`:                          "usage: uniq [-cdiu] [FILE]\n",
	})
}
