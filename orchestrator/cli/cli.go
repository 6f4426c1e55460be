// Package cli is the lab command as a function.
package cli

import (
	"os"

	"github.com/zygotelab/zygotelab/orchestrator/internal/cli"
)

// Main runs the lab command with this process's arguments and standard streams, and
// returns the exit status. `lab version` prints version, or the module's version if that is empty.
//
// Call Main first in main: some commands start this executable again, with other arguments.
func Main(version string) int {
	return cli.Execute(version, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}
