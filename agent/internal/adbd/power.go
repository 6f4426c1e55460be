//go:build linux

package adbd

import (
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// setRoot switches between root and the shell user, and returns the reply of Android's adbd. After a reply
// that says "restarting", clients wait for the device to disconnect, so the controller disconnects them.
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

// reboot sends text only on failure. On success the stream stays open until the reboot drops the link.
func (d *Daemon) reboot(target string, s *stream) {
	s.send(adbwire.Okay)
	if target != "" {
		s.send("reboot failed: lab devices have no " + target + " mode\n")
	} else if err := d.config.Reboot(); err != nil {
		s.send("reboot failed: " + err.Error() + "\n")
	} else {
		s.awaitClose()
	}
}
