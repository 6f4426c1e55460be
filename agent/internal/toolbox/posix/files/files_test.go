//go:build linux

package files_test

import (
	"os"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

// setup makes files, a small tree, links to a file and to a directory, and a dangling link.
const setup = `mkdir -p d/e; echo text >f; echo other >'g é'; echo deep >d/e/x; : >d/z >.hid; ln -s f l; ln -s d ld; ln -s gone dangling; `

func TestCp(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`cp f new; cp f 'g é'; cp f l d`, `cp -n f 'g é' || :`, `chmod 751 f; cp f a; chmod 777 f; cp f b; cp -p f c`,
		`touch -d @1000 f d/z d; cp -p f a; cp -a d b; stat -c %Y a b b/z`, `cp -r d new; cp -R d new; cp -r d/. new/e; cp -r d/ slash`,
		`ln -s ../f d/l; cp -r d a; cp -rL d b; cp -rH ld c; cp -r ld e; cp -P l h; cp -d dangling i`, `cp -a d a; cp -a d/. a`,
		`cp f ld; cp /dev/null f`, `printf '\0\377' > b; cp b c`,
		`cp d new`, `cp missing f d`, `cp f f`, `cp f l`, `cp -P l f`, `cp -P l l`,
		`cp -P l a; cp -P l a; cp -a l ld d; cp -a l d`, `cp f l 'g é'`, `cp f no/dir`, `cp -r d f`, `cp dangling a`, `cp f`,
	)
}

func TestMvLnAndRm(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`mv f new; mv new 'g é'; mv l dangling d; mv d/ e`, `mv -n f 'g é' || :; mv -nf f .hid`, `mv f ld`, `mv missing f d`, `mv d d/e`, `mv d f`,
		`mv f l 'g é'`, `mv f no/dir`, `mv l f`,
		`ln f h; stat -c %h f; ln -s f s; ln -s ../f d; ln -s d/z; ln f .hid d/e`,
		`ln -s x f`, `ln -sf x f; ln -f .hid 'g é'`, `ln -sfn x ld`, `ln -sf x ld`,
		`ln missing h`, `ln -f missing f`, `ln d h`, `ln -sf f f`, `ln -sf f l; ln -sfn d ld`,
		`rm f l dangling ld`, `rm -r d`, `ln -s ../f d/l; rm -R ld d/`, `rm d`, `rm missing f`, `rm -f missing f/x ''; rm -f`, `rm`, `: > -x; rm -- -x`,
		`rm --recursive --force d`, `cd d/e; rm -r .`, `cd d/e; rm -rf ..`,
		`rmdir d`, `rmdir f`, `mkdir -p a/b/c x/y; rmdir -p a/b/c/; rmdir x/y`, `mkdir -p d/a/b; rmdir -p d/a/b`,
	)
}

func TestMvAcrossFileSystems(t *testing.T) {
	t.Parallel()
	other, err := os.MkdirTemp("/dev/shm", "mv")
	if err != nil {
		testenv.Missing(t, "a writable /dev/shm")
	}
	t.Cleanup(func() { _ = os.RemoveAll(other) })
	toolboxtest.Compare(t, setup+"to=$(mktemp -dp "+other+"); ",
		`chmod 700 d/e; touch -d @1000 f; mv f l d $to; cd $to; cat l d/e/x; stat -c '%a %Y' f; stat -c %a d/e`,
		`mv missing f $to; echo $?; ls $to`,
	)
}

func TestCreating(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`mkdir a b/ é; mkdir -p x/y/z d ld`, `mkdir -m 700 a; mkdir -m g+w,o= b; mkdir -pm 711 x/y; mkdir -pm 700 d`, `mkdir d a`, `mkdir x/y`,
		`mkdir -p f`, `mkdir -p f/x`, `mkdir -m 9 a`, `mkdir -p x/../y`,
		`touch a f; touch -c b`, `touch dangling`, `touch no/dir`, `touch -d nonsense f`, `touch -r missing f`,
		`touch -d '2020-02-03 04:05:06' a; touch -t 202002030405.06 b; touch -d 2020-02-03T04:05:06Z c; touch -r a e; stat -c %Y a b c e`,
		`touch -d @100 f; touch -a -d @200 f; stat -c '%X %Y' f; touch -m -d @300 f; stat -c '%X %Y' f; touch f; find f -mmin -5`,
		`a=$(mktemp); b=$(mktemp -d); c=$(mktemp -p d x.XXX); stat -c %a $a $b $c; echo ${#c} ${a%.*}; rm -r $a $b $c`,
		`a=$(mktemp -u aXXXX); echo ${#a}; a=$(mktemp -ut aXXXX); echo ${a%????}`, `mktemp aXX`, `mktemp no/aXXX`,
	)
}

func TestPermissions(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`for m in 600 4755 0 u+rw +x go-x a=r u+w,g=u o+t ug+s =rw u-w+x o=; do chmod $m f; stat -c '%a %A' f; done; chmod 644 f`,
		`chmod 755 f; chmod -x f`, `ln -s ../f d/l; chmod -R go= d`, `chmod -R a-x,a+X d/z f; chmod go= d; chmod a+X d`, `chmod 600 l`,
		`chmod 8 f`, `chmod u f`, `chmod u+q f`, `chmod 600 missing f`, `chmod -R 600`, `chmod 600 dangling`,
		// Without root, both sides must fail alike.
		`chown 2000 f; chown :2001 .hid; chown 2002:2003 d`, `chown -R 2000:2000 d ld`, `chown -h 2000 l; chown 2001 ld`, `chown root:root f`,
		`chown nosuchuser f`, `chown 0 missing`,
	)
}

func TestPaths(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`for p in a a/b /a / // a/b// '' . .. a/.. /a//b é/ü; do basename "$p"; dirname "$p"; done`,
		`basename a/b.c .c; basename .c .c; basename -- -a; dirname a/b c/d`, `basename`, `basename a b c`,
		`readlink l dangling; readlink -n l`, `readlink f`, `readlink -f l ld/e/../z ld/new . new/`, `readlink -f dangling`, `readlink -f no/dir`,
		`readlink -e l; readlink -e dangling`, `ln -s loop loop; readlink -f loop`, `realpath l ld/e/.. .`, `realpath no/dir`,
		`stat -c '%n %s %F %a %A %h %u %g %U %G %f %%' f .hid l; stat -Lc %F l ld`, `touch -d @1000 f; stat --format=%y f`, `stat missing`,
	)
}

func TestLs(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`ls; ls -1a; ls -A; ls -r`, `ls d f ld`, `ls -d d ld .`,
		`ls -R d`, `ls -Rr d; ls -Ra d`, `chmod +x f; ls -F; ls -p`, `ls dangling; ls -F ld; ls ld/`,
		`ls -S f 'g é' .hid`, `touch -d @1 f; touch -d @2 .hid; ls -t f .hid 'g é'; ls -tr f .hid`, `ls missing f || echo failed`,
		`mkdir empty; ls empty; ls empty d/e`, `[ "$(ls -i f)" = "$(stat -c '%i %n' f)" ]`,
	)
}

func TestFind(t *testing.T) {
	t.Parallel()
	// GNU find lists a directory in the file system's order.
	toolboxtest.Compare(t, setup+`sorted() { find "$@" > "$HOME/out"; echo $?; sort "$HOME/out"; rm "$HOME/out"; }; `,
		`sorted; sorted d/ f`, `sorted . -name '*é' -o -iname F -o -name '.h*'`, `sorted . -path './d/*' ! -ipath '*/E*'`,
		`sorted . -type l; sorted d -type f,d`, `sorted . -maxdepth 1 -type d; sorted d -mindepth 2`, `find d/e -depth`, `sorted ld; sorted -H ld`,
		`sorted d -name e -prune -o -print`, `sorted d \( -name x -or -name z \) -and -not -empty`, `mkdir d/n; sorted d -empty`,
		`find f -size 5c; find f -size 1; find f -size -1k; find f .hid -size +0`,
		`touch -d @1000 f; find f .hid -mtime +1; find f .hid -mtime 0 -newer f`,
		`chmod 640 f; find f .hid -perm 640; find f .hid -perm -o+r`, `find f -user $(id -u) -group $(id -g)`, `find d/e -print0`,
		`find d -name x -delete; find d -type d -empty -delete`, `cd d; find . -delete`,
		`find f -exec echo a{}b {} \; -print; find f -exec false \; -o -print`, `find f l -exec echo {} +`, `find f -exec false {} +`,
		`find f -exec expr 1 + 2 \;`, `find missing f`, `find -nosuch`,
		`find -name`, `find -type q`, `find -type ''`, `find \( -print`, `find -exec echo`,
		`find -size x`, `find -maxdepth -1`, `find -newer missing`, `find -user nosuchuser`, `find f !`,
	)
}

func TestDdAndDu(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, setup,
		`dd if=f of=a status=none; dd status=none < f`, `dd if=f bs=2 skip=1 count=1 status=none; cat f | dd bs=1 skip=2 status=none`,
		`printf XY | dd of=f bs=1 seek=1 conv=notrunc,fsync status=none`, `printf XY | dd of=f bs=1 seek=1 status=none`,
		`dd if=/dev/zero bs=1k count=3 status=none | wc -c`, `dd if=f of=a bs=2 2>&1 | head -n 2`, `dd if=f count=0 status=none`,
		`dd if=missing`, `dd bs=0`, `dd count=x`, `dd nosuch=1`, `dd conv=nosuch`, `dd if=f of=/dev/full status=none`,
		`du d/e; du -s d; du -a d | sort; du -d 0 d; du -c f d/e; du -sm d; du -sk ld; du -sh f`, `ln f h; du -c f h | tail -n 1`, `du missing`,
	)
}

// These differ from GNU's tools on purpose: the formats and messages are toybox's.
func TestToyboxFormats(t *testing.T) {
	t.Parallel()
	toolboxtest.Expect(t, setup, map[string]string{
		`touch -d @86400 f; ls -ln f | cut -d ' ' -f 1,2,5-`:         "-rw-r--r-- 1 5 1970-01-02 00:00 f\n",
		`ls -l l | grep -o 'l -> f'; ls -l d | grep -c '^total'`:     "l -> f\n1\n",
		`head -c 1536 /dev/zero > k; ls -lh k | cut -d ' ' -f 5`:     "1.5K\n",
		`stat -c %N l; stat f | head -n 1`:                           "`l' -> `f'\n  File: `f'\n",
		`cp -v f a; mv -v a b`:                                       "cp 'f'\nmv 'a'\n",
		`cp -r d d/e`:                                                "[stderr]cp: cannot copy 'd' into itself\n[status 1]",
		`cp missing a`:                                               "[stderr]cp: bad 'missing': No such file or directory\n[status 1]",
		`ls missing`:                                                 "[stderr]ls: missing: No such file or directory\n[status 1]",
		`df . | head -n 1 | tr -s ' '; df -h . | grep -c '[0-9]% /'`: "Filesystem 1K-blocks Used Available Use% Mounted on\n1\n",
	})
}
