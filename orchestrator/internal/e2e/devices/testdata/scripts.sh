# One case a line. Each starts in a directory with the file f, the link l and the tree d.

# The shell
x=abc.tar.gz; echo ${x%%.*} ${x#*.} ${#x} ${y:-none} $((7 / 2 + (1 << 3)))
for i in 1 2 3; do case $i in 2) continue;; *) echo $i;; esac; done
f() { echo "$# $1"; shift; return 3; }; f 'a b' c; echo $?
set -e; false || echo caught; false; echo unreached
(set -u; echo $nothing; echo unreached) || echo refused
(cd d; echo *; exit 2); echo $? d/*/? no*match
while read -r a b; do echo "$b-$a"; done < f
IFS=:; set -- $(tail -n 1 f); echo $2 $#
trap 'echo bye' EXIT; echo hi
sleep 5 & kill $!; wait $! 2>/dev/null; echo $?
{ echo a; echo b >&2; } > o 2>&1; echo c >> o; cat o
exec 3> o; echo via3 >&3; exec 3>&-; cat o
eval "x=\$(echo 'a  b')"; echo "$x" $x `echo c`
set -- -a -b v rest; while getopts ab: o; do echo $o $OPTARG; done; shift $((OPTIND - 1)); echo $1
printf '%5s|%-3d|%x|%b\n' a 1 255 'x\ty'
[ -d d -a ! -f d ] && [ 2 -lt 10 ] && [ -L l ] && [ -s f ] && echo yes
echo 'echo "$0 $1"' > s; chmod +x s; ./s one; . ./s > /dev/null
nosuchcommand
./f
yes | head -n 2

# Files
ls; ls -a d; ls -R d; ls -dF d l f; ls -r; ls -S f d/z
ls missing f; true
mkdir a/b
mkdir -p a/b -m 700; stat -c '%a %F' a/b; rmdir -p a/b; ls
cp -r d c; cp f l c; find c | sort; stat -c %F c/l
cp d x
cp -r d d/e
cp f f
touch -d '2020-01-02 03:04:05' f; cp -p f g; stat -c %Y g; cp -a l m; readlink m
mv f d/z d/e; mv d n; find . -type f | sort
rm d
rm -rf d missing; rm l; ls
chmod u+x,go= f; chmod -R g+w d; stat -c '%a %A %s %h' f d/e/g
ln -sf d/z l; ln f h; readlink l; stat -c %h f; basename $(readlink -f l)
basename /a/b.txt .txt; basename a/; dirname /a/b/; dirname a; dirname /
find . -name '[fg]' -o -type l | sort; find d -maxdepth 1 -empty; find . -path ./d -prune -o -type f -print
find d -type f -size +0 -exec cat {} \; ; find d -type f -exec ls {} + ; find d -name z -delete; ls d
dd if=f bs=2 skip=1 count=3 status=none; dd if=/dev/zero of=z bs=1k count=3 status=none; stat -c %s z
test -f "$(mktemp ./x.XXXXXX)" && test -d "$(mktemp -d ./y.XXXXXX)"

# Text
cat f - missing < d/e/g
grep a f; grep -c 9 f; grep -vn '^[ab]' f; grep -i -e '^b' -e : f
grep -E '(a|B) [0-9]+$' f; grep -o '[0-9]\+' f; grep -w 1 f; grep -x 'B 2' f; grep -F . f
grep -A1 -B1 -n B f; grep -m1 a f; grep -A1 -e '^b' -e '^c' f
grep -rl x d; grep -H x d/e/g; grep -q a f missing; echo $?
grep x missing
sed 's/\([a-z]\) \(.*\)/\2\1&/; 2d' f; sed -n '/B/,$p' f; sed -E 's/[0-9]+/<&>/g; s|:|/|2' f
sed -n '$=' f; sed '2q' f; sed '1!G;h;$!d' f; sed ':a;N;$!ba;s/\n/,/g' f; sed -n '2{p;n;p}' f
sed -i 's/a/\t/' f; sed -e '1i top' -e '$a end' -e '2,3c gone' f; printf x | sed p
sed 's/a' f
sort f; sort -k2,2n f; sort -ru f; sort -f f; sort -t: -k2 f
sort f | uniq -c; sort f | uniq -d
cut -d' ' -f2 f; cut -d: -s -f1,3- f; cut -c2-3 f
tr a-c A-C < f; tr -d '[:digit:]\n' < f; tr -cs a-z '\n' < f
head -2 f; head -c 3 f; tail -n 1 f; tail -n +4 f; tail -c 4 f; head -n 1 f d/e/g
wc -l f; wc -w < f; wc -c < f
md5sum f; sha1sum < f; sha256sum f > sums; sha256sum -c sums
base64 f; seq 40 | base64; base64 f | base64 -d
cmp f l; cmp -s f d/z
od -An -tx1 f; od -c d/e/g; head -c 64 /dev/zero | od
seq 3; seq -s, -1 2 5; seq -w 9 10; seq 0 0.5 1; seq 2 1
expr 2 + 3 \* 4; expr abc : 'a\(.\)'; expr 10 \> 9; expr 1 - 1
echo a | tee o; cat o

# Processes
echo 'a "b c" d' | xargs -n 2 echo; printf 'x y\nz\n' | xargs -I{} echo [{}]; find d -type f -print0 | xargs -0 cat
echo a | xargs false
env -i A=1 env; B=2 printenv B; which nosuchcommand
timeout 0.05 sleep 5; echo $?; timeout 5 sh -c 'exit 3'
date -u -d @86400 '+%F %T %j %s %a %%'; uname -s
