//go:build linux

// Package process has the commands that describe the device, and that find and run its processes.
package process

import "github.com/zygotelab/zygotelab/agent/internal/toolbox/command"

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "date", Usage: "[-u] [-d DATE] [+FORMAT]", Options: "ud:", MaxArgs: 1, Run: date},
	{Name: "env", Usage: "[-i] [-u NAME]... [NAME=VALUE]... [COMMAND...]", Options: "+iu:", Run: env},
	{Name: "free", Usage: "[-bghkm]", Options: "bghkm", MaxArgs: command.NoArgs, Run: free},
	{Name: "getenforce", MaxArgs: command.NoArgs, Run: getenforce},
	{Name: "hostname", Usage: "[-s]", Options: "s", MaxArgs: command.NoArgs, Run: hostname},
	{Name: "id", Usage: "[-Ggnru]", Options: "Ggnru", MaxArgs: command.NoArgs, Run: id},
	{Name: "killall", Usage: "[-SIGNAL | -s SIGNAL] NAME...", MinArgs: 1, Run: killall},
	{Name: "nc", Usage: ncUsage, Options: "4lLUp:s:w#q#", NeedsOwnProcess: true, Run: nc},
	{Name: "nohup", Usage: "COMMAND...", Options: "+", MinArgs: 1, ErrorStatus: 125, Run: nohup},
	{Name: "nproc", Usage: "[--all]", Options: "+ all", MaxArgs: command.NoArgs, Run: nproc},
	{Name: "pgrep", Usage: "[-cflnovx] [-P PARENT] [-s SESSION] [-u USER] [PATTERN]", Options: "cl" + selectionOptions, MaxArgs: 1,
		ErrorStatus: 2, Run: pgrep},
	{Name: "pidof", Usage: "[-s] NAME...", Options: "s", MinArgs: 1, Run: pidof},
	{Name: "pkill", Usage: "[-SIGNAL | -l SIGNAL] [-fnovx] [-P PARENT] [-u USER] [PATTERN]", MinArgs: 1, ErrorStatus: 2, Run: pkill},
	{Name: "printenv", Usage: "[NAME...]", Options: "+", Run: printenv},
	{Name: "ps", Usage: psUsage, Options: "AadeflnTwk:o:O:p:P:s:u: pid=p ppid=P sort=k", NeedsOwnProcess: true, Run: ps},
	{Name: "setsid", Usage: "COMMAND...", Options: "+", MinArgs: 1, Run: setsid},
	{Name: "sleep", Usage: "DURATION...", Options: "+", MinArgs: 1, NeedsOwnProcess: true, Run: sleep},
	{Name: "timeout", Usage: "[-k DURATION] [-s SIGNAL] DURATION COMMAND...", Options: "+k:s:", MinArgs: 2,
		ErrorStatus: 125, NeedsOwnProcess: true, Run: timeout},
	{Name: "top", Usage: topUsage, Options: "bHqd:m#n#o:p:s#u:", MaxArgs: command.NoArgs, NeedsOwnProcess: true, Run: top},
	{Name: "tty", Usage: "[-s]", Options: "s", MaxArgs: command.NoArgs, Run: tty},
	{Name: "uname", Usage: "[-amnrsv]", Options: "amnrsv", MaxArgs: command.NoArgs, Run: uname},
	{Name: "uptime", MaxArgs: command.NoArgs, Run: uptime},
	{Name: "usleep", Usage: "MICROSECONDS", MinArgs: 1, MaxArgs: 1, NeedsOwnProcess: true, Run: usleep},
	{Name: "which", Usage: "COMMAND...", Options: "+", MinArgs: 1, Run: which},
	{Name: "whoami", MaxArgs: command.NoArgs, Run: whoami},
	{Name: "xargs", Usage: "[-0rt] [-n COUNT] [-I TEXT] [COMMAND...]", Options: "+0rtn#I:", Run: xargs},
}
