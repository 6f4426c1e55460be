//go:build linux

// Command agent_tls is the agent for a link over TLS. It is a program of its own
// so that other devices do not hold the cryptography in memory.
package main

import (
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/agentd"
	"github.com/zygotelab/zygotelab/agent/internal/agentd/pinned"
	"github.com/zygotelab/zygotelab/agent/internal/gotune"
)

func main() {
	gotune.TendHeap()
	fmt.Fprintln(os.Stderr, "agent:", agentd.Main(pinned.Dial))
	os.Exit(1)
}
