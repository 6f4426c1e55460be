//go:build linux

package process_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/toolboxtest"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestMain(m *testing.M) { toolboxtest.Main(m) }

func TestSystemInformation(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`date -d @1000000000; date -ud @86399 '+%a %A %b %h %B %c|%d %D %e %F %H %I %j %m %M %p %R %S %T %y %Y %z %Z%n%t%s %N %w %u %%'`,
		`date -d 2020-02-29 +%s; date -d '2020-02-29 01:02' +%s; date -d 2020-02-29T01:02:03+01:00 +%s; date -d @-1 +%F`,
		`date -d nonsense`, `date -d 2021-02-29`, `date -d @0 '+é 1 Jan %'; date -d @0 +`, `[ $(date +%s) -gt 1700000000 ]`,
		`id; id -u; id -g; id -G; id -un; id -gn; id -Gn; whoami`, `uname; uname -m; uname -rs; uname -snrvm`, `uname -Z`,
		`nproc; nproc --all; hostname -s; id -ur; id -gnr; tty; tty -s`, `id -n`, `id -r`, `whoami x`, `nproc x`,
		`date -d @1000000 '+%3N %-d %-H %k %l %r %P %x %X'; TZ=Asia/Tokyo date -ud '2020-01-01 00:00' +%s`,
		`[ $(hostname) = $(uname -n) ]`, `A='1 é' printenv A; printenv NOSUCH`,
		`mkdir b; : > b/x > b/y; chmod +x b/x; PATH=$PWD/b:$PATH; which x; which y nosuch`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`[ $(free -k | grep Mem: | tr -s ' ' | cut -d ' ' -f 2) = $(grep MemTotal /proc/meminfo | tr -dc 0-9) ] && free -h | wc -l`: "4\n",
		`while :; do :; done & until top -bqn1 -d 0.1 -o %cpu -p $! | grep -q '[1-9]'; do :; done; kill $!; toybox getenforce`:      "Permissive\n",
		`uptime | grep -cE '^ [0-9:]{8} up .*load average: [0-9.]+, [0-9.]+, [0-9.]+$'`:                                             "1\n",
	})
}

func TestEnvSleepAndTimeout(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`env -i A=1 B='x=y é'`, `A=1 B=2 env -u A printenv A B`, `env A=1 sh -c 'echo $A; exit 3'`, `env -i printenv`,
		`env - A=1; env - printenv; sleep -- 0; printenv -- HOME`, `nohup sh -c 'kill -HUP $$; echo alive'`, `nohup nosuch`,
		`setsid sh -c '[ $$ = $(cut -d " " -f 6 /proc/$$/stat) ] && echo leads' | cat`,
		`env nosuch`, `: > f; env ./f`, `echo 'echo $1' > s; chmod +x s; env ./s a`,
		`sleep 0 0.001 0.001s 0m`, `sleep x`, `sleep 1x`, `sleep -1`, `sleep`,
		`timeout 600 sh -c 'exit 3'`, `timeout 0 echo a`, `timeout 0.01 sleep 600`, `timeout -s HUP 0.01 sleep 600`, `echo a | timeout 10m cat`,
		`timeout 600 nosuch`, `timeout x true`, `timeout -s NOSUCH 1 true`, `timeout 1`,
	)
	toolboxtest.Expect(t, "", map[string]string{
		`timeout -s CONT -k 0.01 0.01 sleep 600`: "[status 137]",
	})
}

func TestXargs(t *testing.T) {
	t.Parallel()
	toolboxtest.Compare(t, "",
		`printf 'a b\n c\n\n' | xargs; seq 5 | xargs -n 2 echo x`, `printf '%s\n' "'a b' \"c d\" e\\ f '' é" | xargs printf '[%s]'`,
		`printf 'a b\0c\n\0' | xargs -0 printf '[%s]'`, `printf 'a\0\0b' | xargs -0 printf '[%s]'`, `printf 'a b\n\nc\n' | xargs -I{} echo '<{}>' {}`,
		`xargs echo a; xargs -r echo b; xargs -I% echo c`, `echo a | xargs -t echo 2>&1`,
		`seq 1000 | xargs echo | wc -w`, `echo a b | xargs -n1 sh -c 'echo $0; exit 1'`, `echo a b | xargs -n1 sh -c 'echo $0; exit 255' 2>/dev/null`,
		`echo '  a b' | xargs -I{} echo '<{}>'`, `echo a | xargs -n 0`, `echo a | xargs nosuch`, `echo "'a" | xargs -r`, `echo a | xargs -n x`,
	)
}

// Each script starts two children, $a and $b, under a random name $n, and selects processes only by that name or by
// those pids. The children are the host's sleep, since the toolbox would not know what to do under that name.
func TestFindingProcesses(t *testing.T) {
	t.Parallel()
	setup := `n=$(mktemp -u zlXXXXXXXXXX); ln -s ` + testenv.Tool(t, "sleep") + ` $n; PATH=$PATH:$PWD
		$n 600 & a=$!; $n 601 & b=$!; trap 'for job in $(jobs -p); do kill $job; done' EXIT
		until [ "$(pgrep -cx $n)" = 2 ]; do sleep 0.01; done
		show() { sed "s/$n/N/g; s/\b$a\b/A/g; s/\b$b\b/B/g; s/\b$$\b/SHELL/g; s/^ *//; s/  */ /g"; }; `
	toolboxtest.Expect(t, setup, map[string]string{
		`pidof $n | show | tr ' ' '\n' | sort; pidof -s $n | wc -w; pidof ${n}x`: "A\nB\n1\n[status 1]",
		`pgrep -l $n | show | sort; pgrep -f "^$n 601" | show`:                   "A N\nB N\nB\n",
		`pgrep -c -P $$ -u $(id -u) $n; pgrep -cx ${n%?}`:                        "2\n0\n[status 1]",
		`{ pgrep -o $n; pgrep -n $n; } | show | sort`:                            "A\nB\n",
		`pgrep`:                                  "[stderr]pgrep: No PATTERN (see \"pgrep --help\")\n[status 2]",
		`pkill -x $n; wait $a; echo $?; wait $b`: "143\n[status 143]",
		`pkill -9 -f "^$n 601"; wait $b; echo $?; kill -0 $a`:                "137\n",
		`pkill -l HUP $n; wait $a; echo $?; wait; pkill $n`:                  "129\n[status 1]",
		`killall -s KILL $n; wait $a; echo $?; wait; killall $n 2>&1 | show`: "137\nkillall: N: No such process\n",
		`killall -0`:                                                                      "[stderr]killall: Needs a process name (see \"killall --help\")\n[status 1]",
		`ps -o pid,ppid,name,args -p $a | show`:                                           "PID PPID NAME ARGS\nA SHELL N N 600\n",
		`ps -o tcnt= -o time=,comm= $b | show`:                                            "1 00:00:00 N\n",
		`ps -A | head -n 1 | show; ps -f $a | head -n 1 | show`:                           "USER PID PPID VSZ RSS WCHAN ADDR S NAME\nUID PID PPID C STIME TTY TIME CMD\n",
		`ps -u $(whoami) -o name | grep -c $n`:                                            "2\n",
		`pgrep -lf "^$n 601" | show; pkill -c $n 2>&1 | cut -c 1-23`:                      "B N 601\npkill: Unknown option c\n",
		`ps -o args= -k -args -P $$ | grep ^$n | show; ps -e -p $a -o pid= | grep -cw $b`: "N 601\nN 600\n1\n",
		`ps -T -O nI $a | head -n 1 | show; ps -T -o tid=,cmd= $a | show`:                 "USER PID TID PPID VSZ RSS WCHAN ADDR S NI CMD\nA N\n",
		`[ $(ps -no user= $a) = $(id -u) ] && ps -o s:3=,tty:2=x $a | cut -c 4-`:          " x\n ?\n",
		`top -b -n 2 -d 0.01 -q -s 1 -o args,pid -p $a,$b -m 1 | show`:                    "N 601 B\n\nN 601 B\n",
		`top -bn1 -d 0.01 -p $a | show | cut -d ' ' -f 1 | tr -d 0-9`:                     "Tasks:\nMem:\nSwap:\n%cpu\nPID\nA\n",
		`ps -o nosuch`: "[stderr]ps: bad -o 'nosuch'\n[status 1]",
	})
}

// Every connection is to a listener that the script itself has started.
func TestNc(t *testing.T) {
	t.Parallel()
	const setup = `await() { until [ "$@" ]; do sleep 0.01; done; }; `
	toolboxtest.Expect(t, setup, map[string]string{
		`nc -l tr a-z A-Z > port & await -s port; echo hi | nc localhost $(cat port); wait $!`:                              "HI\n",
		`nc -L -s 127.0.0.1 cat > port & await -s port; for i in 1 2; do echo $i | nc 127.0.0.1 $(cat port); done; kill $!`: "1\n2\n",
		`nc -lU s cat & until printf 'a\0\377' | nc -U s 2>/dev/null; do sleep 0.01; done; wait`:                            "a\x00\xff",
		`nc -l -w 1 >/dev/null`: "[stderr]nc: accept: Connection timed out\n[status 1]",
		`nc -l -- sh -c 'netstat -tn | grep -c "127.0.0.9:.*:$(cat port) "' >port & await -s port; nc -s 127.0.0.9 localhost $(cat port)`: "1\n",
		`nc -U missing`:  "[stderr]nc: connect: No such file or directory\n[status 1]",
		`nc -l -p 70000`: "[stderr]nc: bad port '70000'\n[status 1]",
		`nc`:             "[stderr]nc: bad argument count (see \"nc --help\")\n[status 1]",
	})
}
