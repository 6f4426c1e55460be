//go:build linux

// Command init is a device's pid 1. Under the names agent and system_server it is
// those two as well: one file spares the image and the page cache two Go runtimes.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/zygotelab/zygotelab/agent/internal/agentd"
	"github.com/zygotelab/zygotelab/agent/internal/firststage"
	"github.com/zygotelab/zygotelab/agent/internal/gotune"
	"github.com/zygotelab/zygotelab/agent/internal/initd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver"
)

func main() {
	name := filepath.Base(os.Args[0])
	if err := run(name); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}

func run(name string) error {
	gotune.TendHeap()
	switch name {
	case "agent":
		return agentd.Main(nil)
	case "system_server":
		return systemserver.Main()
	}
	firststage.Enter()
	gotune.SwitchLess()
	gotune.RefuseHugePages()
	return initd.Main()
}
