//go:build linux

// Command system_server hosts the framework's services. The zygote starts it.
package main

import (
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver"
)

func main() {
	fmt.Fprintln(os.Stderr, "system_server:", systemserver.Main())
	os.Exit(1)
}
