//go:build linux

// Command init is a device's pid 1. Started under the name agent or system_server, it runs
// that program instead. One binary for all three saves two Go runtimes in the image and the page cache.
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
	gotune.TrimHeapWhenIdle()
	switch name {
	case "agent":
		return agentd.Main(nil)
	case "system_server":
		return systemserver.Main()
	}
	firststage.Enter()
	gotune.ReduceContextSwitches()
	gotune.DisableHugePages()
	return initd.Main()
}
