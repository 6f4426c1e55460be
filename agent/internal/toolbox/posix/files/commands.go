//go:build linux

// Package files has the commands that look at and change the file system.
package files

import "github.com/zygotelab/zygotelab/agent/internal/toolbox/command"

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "basename", Usage: "NAME [SUFFIX]", Options: "+", MinArgs: 1, MaxArgs: 2, Run: basename},
	{Name: "chgrp", Usage: "[-hR] GROUP FILE...", Options: "hR", MinArgs: 2, Run: chgrp},
	{Name: "chmod", Usage: "[-R] MODE FILE...", MinArgs: 2, Run: chmod},
	{Name: "chown", Usage: "[-hR] USER[:GROUP] FILE...", Options: "hR", MinArgs: 2, Run: chown},
	{Name: "cp", Usage: "[-adfHLnPpRrv] SOURCE... DEST", Options: "adfHLnPpRrv", MinArgs: 2, Run: cp},
	{Name: "dd", Usage: "[if=FILE] [of=FILE] [bs=N] [count=N] [skip=N] [seek=N] [conv=notrunc,fsync] [status=none|noxfer]", Run: dd},
	{Name: "df", Usage: "[-ahikP] [-t TYPE] [FILE...]", Options: "ahikPt:", Run: df},
	{Name: "dirname", Usage: "PATH...", Options: "+", MinArgs: 1, Run: dirname},
	{Name: "du", Usage: "[-achkms] [-d DEPTH] [FILE...]", Options: "achkmsd#", Run: du},
	{Name: "find", Usage: findUsage, Run: find},
	{Name: "ln", Usage: "[-fns] TARGET... [NAME]", Options: "fns", MinArgs: 1, Run: ln},
	{Name: "ls", Usage: "[-1AaCdFhiLlnpRrSt] [--color[=WHEN]] [FILE...]", Options: "1AaCdFhiLlnpRrSt color?", Run: ls},
	{Name: "mkdir", Usage: "[-p] [-m MODE] DIRECTORY...", Options: "pm: parents=p", MinArgs: 1, Run: mkdir},
	{Name: "mkfifo", Usage: "[-m MODE] FILE...", Options: "m:", MinArgs: 1, Run: mkfifo},
	{Name: "mktemp", Usage: "[-dtu] [-p DIRECTORY] [TEMPLATE]", Options: "dtup: directory=d", MaxArgs: 1, Run: mktemp},
	{Name: "mount", Usage: "[-t TYPE,...]", Options: "t:", Run: listMounts},
	{Name: "mv", Usage: "[-fnv] SOURCE... DEST", Options: "fnv", MinArgs: 2, Run: mv},
	{Name: "readlink", Usage: "[-efn] FILE...", Options: "efn", MinArgs: 1, Run: readlink},
	{Name: "realpath", Usage: "FILE...", Options: "+", MinArgs: 1, Run: realpath},
	{Name: "rm", Usage: "[-fRr] FILE...", Options: "fRr force=f recursive=r", Run: rm},
	{Name: "rmdir", Usage: "[-p] DIRECTORY...", Options: "p", MinArgs: 1, Run: rmdir},
	{Name: "stat", Usage: "[-fLt] [-c FORMAT] FILE...", Options: "fLtc: format=c", MinArgs: 1, Run: stat},
	{Name: "sync", MaxArgs: command.NoArgs, Run: syncAll},
	{Name: "touch", Usage: "[-acm] [-d DATE] [-t TIME] [-r FILE] FILE...", Options: "acmd:t:r:", MinArgs: 1, Run: touch},
	{Name: "truncate", Usage: "[-c] -s [+|-]SIZE FILE...", Options: "cs:", MinArgs: 1, Run: truncate},
}
