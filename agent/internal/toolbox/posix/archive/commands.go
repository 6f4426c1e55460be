//go:build linux

// Package archive has the commands that pack and unpack files: tar, gzip and unzip.
package archive

import (
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	tarUsage = `-c|-t|-x [-hkmOopvz] [-f ARCHIVE] [-C DIRECTORY] [-T LIST] [-X LIST] [--exclude PATTERN]...
       [--no-recursion] [--numeric-owner] [--strip-components N] [FILE...]`
	tarOptions = "ctxhkmOopvzf:C:T:X: create=c list=t extract=x dereference=h keep-old-files=k touch=m to-stdout=O no-same-owner=o " +
		"same-permissions=p verbose=v gzip=z file=f directory=C files-from=T exclude-from=X exclude: no-recursion numeric-owner strip-components#"
)

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "gunzip", Usage: "[-cfkt] [FILE...]", Options: "cfkt", Run: gzipFiles},
	{Name: "gzip", Usage: "[-cdfkt] [-1...-9] [FILE...]", Options: "cdfkt123456789", Run: gzipFiles},
	{Name: "tar", Usage: tarUsage, MinArgs: 1, Run: tarWithBundledOptions},
	{Name: "unzip", Usage: "[-lnopq] [-d DIRECTORY] ARCHIVE [FILE...]", Options: "lnopqd:", MinArgs: 1, Run: unzip},
	{Name: "zcat", Usage: "[-f] [FILE...]", Options: "f", Run: gzipFiles},
}
