//go:build linux

// Command init is a device's pid 1.
package main

import (
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/firststage"
	"github.com/zygotelab/zygotelab/agent/internal/initd"
)

func main() {
	firststage.Enter()
	if err := initd.Main(); err != nil {
		fmt.Fprintln(os.Stderr, "init:", err)
		os.Exit(1)
	}
}
