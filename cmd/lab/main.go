// Lab boots fleets of virtual Android devices, launches apps on them, and measures the launches.
package main

import (
	"os"

	"github.com/zygotelab/zygotelab/orchestrator/cli"
)

// version is set by a release's build: -ldflags "-X main.version=v1.2.3".
var version string

func main() { os.Exit(cli.Main(version)) }
