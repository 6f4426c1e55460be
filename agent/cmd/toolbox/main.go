//go:build linux

// Toolbox is a device's shell and all its commands. The name that it is started
// under chooses the command.
package main

import (
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox"
)

func main() { os.Exit(toolbox.Main(os.Args)) }
