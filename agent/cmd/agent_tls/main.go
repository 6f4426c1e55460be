//go:build linux

// Command agent_tls is the agent for a link over TLS. It is a separate program so
// that devices with a Unix-socket link do not have the cryptography packages in memory.
package main

import (
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/agentd"
	"github.com/zygotelab/zygotelab/agent/internal/agentd/pinned"
	"github.com/zygotelab/zygotelab/agent/internal/gotune"
)

func main() {
	gotune.TrimHeapWhenIdle()
	fmt.Fprintln(os.Stderr, "agent:", agentd.Main(pinned.Dial))
	os.Exit(1)
}
