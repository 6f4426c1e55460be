//go:build linux

// Command agent is a device's end of the link to its controller.
package main

import (
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/agentd"
)

func main() {
	fmt.Fprintln(os.Stderr, "agent:", agentd.Main())
	os.Exit(1)
}
