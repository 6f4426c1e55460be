//go:build linux

// Package text has the commands that read and filter streams.
package text

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	grepUsage   = "[-abcEFHhIiLlnoqRrsvwx] [-ABCm N] [--color[=WHEN]] [-e PATTERN]... [-f FILE] [PATTERN] [FILE...]"
	grepOptions = "abcEFHhiILlnoqRrsvwxA#B#C#m#e:f: color? line-buffered count=c ignore-case=i quiet=q 0-9=C"
	sumUsage    = "[-b] [-c] [FILE...]"
)

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "base64", Usage: "[-di] [-w COLUMNS] [FILE...]", Options: "diw# decode=d ignore-garbage=i wrap=w", Run: encodeBase64},
	{Name: "cat", Usage: "[-u] [FILE...]", Options: "u", NeedsOwnProcess: true, Run: cat},
	{Name: "cmp", Usage: "[-s] FILE1 [FILE2]", Options: "s", MinArgs: 1, MaxArgs: 2, ErrorStatus: 2, Run: compare},
	{Name: "cut", Usage: "-b|-c|-f LIST [-d DELIMITER] [-s] [FILE...]", Options: "sb:c:f:d:", Run: cut},
	{Name: "egrep", Usage: grepUsage, Options: grepOptions, ErrorStatus: 2, Run: grep},
	{Name: "expr", Usage: "ARG1 OPERATOR ARG2...", MinArgs: 1, ErrorStatus: 2, Run: expr},
	{Name: "fgrep", Usage: grepUsage, Options: grepOptions, ErrorStatus: 2, Run: grep},
	{Name: "grep", Usage: grepUsage, Options: grepOptions, ErrorStatus: 2, Run: grep},
	{Name: "head", Usage: "[-q] [-n LINES | -c BYTES] [FILE...]", Options: "qn#c# 0-9=n", Run: head},
	{Name: "md5sum", Usage: sumUsage, Options: "bc", Run: checksum(md5.New)},
	{Name: "od", Usage: "[-bcvx] [-A RADIX] [-j SKIP] [-N BYTES] [-t TYPE]... [FILE]", Options: "bcvxA:j#N#t:", MaxArgs: 1, Run: od},
	{Name: "sed", Usage: sedUsage, Options: "Einre:f:", Run: sed},
	{Name: "seq", Usage: "[-w] [-s SEPARATOR] [FIRST [STEP]] LAST", MinArgs: 1, Run: seq},
	{Name: "sha1sum", Usage: sumUsage, Options: "bc", Run: checksum(sha1.New)},
	{Name: "sha256sum", Usage: sumUsage, Options: "bc", Run: checksum(sha256.New)},
	{Name: "sha512sum", Usage: sumUsage, Options: "bc", Run: checksum(sha512.New)},
	{Name: "sort", Usage: "[-bfnrsu] [-t SEPARATOR] [-k FIRST[,LAST][bfnr]]... [-o FILE] [FILE...]", Options: "bfnrsut:k:o:", Run: sortLines},
	{Name: "tac", Usage: "[FILE...]", Options: "+", Run: tac},
	{Name: "tail", Usage: "[-fq] [-n [+]LINES | -c [+]BYTES] [FILE...]", Options: "fqn:c: 0-9=n", NeedsOwnProcess: true, Run: tail},
	{Name: "tee", Usage: "[-a] [FILE...]", Options: "a", Run: tee},
	{Name: "tr", Usage: "[-cds] SET1 [SET2]", Options: "+cCds", MinArgs: 1, MaxArgs: 2, Run: tr},
	{Name: "uniq", Usage: "[-cdiu] [FILE]", Options: "cdiu", MaxArgs: 1, Run: uniq},
	{Name: "wc", Usage: "[-clmw] [FILE...]", Options: "clmw", Run: wc},
	{Name: "xxd", Usage: "[-p] [-r] [-c BYTES] [-g BYTES] [-l BYTES] [-s SKIP] [FILE]", Options: "prc#g#l#s#", MaxArgs: 1, Run: xxd},
	{Name: "yes", Usage: "[TEXT...]", Options: "+", NeedsOwnProcess: true, Run: yes},
}
