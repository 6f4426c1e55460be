//go:build linux

package agentd

import (
	"fmt"
	"os"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// orphanTimer shuts down a device whose controller stays away. The zero value never does, as suits a lab that is kept.
type orphanTimer struct {
	timeout time.Duration
	timer   *time.Timer
}

// startOrphanTimer starts the wait for the first link, if the device was given a bootenv.OrphanTimeout.
func (a *agent) startOrphanTimer() orphanTimer {
	timeout, err := time.ParseDuration(os.Getenv(bootenv.OrphanTimeout))
	if err != nil {
		return orphanTimer{}
	}
	return orphanTimer{timeout, time.AfterFunc(bootenv.FirstLinkFactor*timeout, func() {
		fmt.Fprintln(os.Stderr, "agent: shutting down, because the controller has stayed away")
		if err := a.powerControl("shutdown"); err != nil {
			fmt.Fprintln(os.Stderr, "agent: shutdown:", err)
		}
	})}
}

func (o orphanTimer) linked() {
	if o.timer != nil {
		o.timer.Stop()
	}
}

func (o orphanTimer) unlinked() {
	if o.timer != nil {
		o.timer.Reset(o.timeout)
	}
}
