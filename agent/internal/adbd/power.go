//go:build linux

package adbd

import (
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// setRoot answers in adbd's words: on "restarting", clients wait for the device to
// disconnect, which the controller then brings about.
func (d *Daemon) setRoot(root bool) string {
	if root {
		if props, err := sysprop.Load(); err == nil && props["ro.debuggable"] != "1" {
			return "adbd cannot run as root in production builds"
		}
	}
	switch was := d.rooted.Swap(root); {
	case root && was:
		return "adbd is already running as root"
	case root:
		return "restarting adbd as root"
	case was:
		return "restarting adbd as non root"
	}
	return "adbd not running as root"
}

// reboot says nothing unless it fails, and leaves the stream to end with the link.
func (d *Daemon) reboot(target string, s *stream) {
	s.say(adbwire.Okay)
	if target != "" {
		s.say("reboot failed: lab devices have no " + target + " mode\n")
	} else if err := d.config.Reboot(); err != nil {
		s.say("reboot failed: " + err.Error() + "\n")
	} else {
		s.awaitEnd()
	}
}
