//go:build linux

// Command init is a device's pid 1. Started under the name adbd or system_server, it runs
// the agent or the system server instead. One binary for all three saves two Go runtimes in the image and the page cache.
package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/agentd"
	"github.com/zygotelab/zygotelab/agent/internal/firststage"
	"github.com/zygotelab/zygotelab/agent/internal/gotune"
	"github.com/zygotelab/zygotelab/agent/internal/initd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

func main() {
	name := filepath.Base(os.Args[0])
	inContainer := os.Getpid() == 1 && os.Getenv(bootenv.FirstStageRoot) == ""
	if err := run(name); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		if inContainer {
			keepConsole()
		}
		os.Exit(1)
	}
}

// keepConsole delays the exit of a failed device that has an orphan timeout, so that the controller
// can read why it failed. The engine removes such a container, and its console, as soon as init exits.
func keepConsole() {
	if timeout, err := time.ParseDuration(os.Getenv(bootenv.OrphanTimeout)); err == nil {
		time.Sleep(bootenv.FirstLinkFactor * timeout)
	}
}

func run(name string) error {
	gotune.TrimHeapWhenIdle()
	switch name {
	case "adbd":
		return agentd.Main(nil)
	case "system_server":
		return systemserver.Main()
	}
	firststage.Enter()
	gotune.ReduceContextSwitches()
	gotune.DisableHugePages()
	return initd.Main()
}
