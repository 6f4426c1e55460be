//go:build linux

package adbd

// propRoot is "1" after `adb root`, so that adbd is still root when init restarts it.
const propRoot = "service.adb.root"

// setRoot switches between root and the shell user, and returns the reply of Android's adbd. After a reply
// that says "restarting", clients wait for the device to disconnect, so the controller disconnects them.
func (d *Daemon) setRoot(root bool) string {
	value, reply := "0", "restarting adbd as non root"
	switch was := d.rooted.Load(); {
	case root && d.production:
		return "adbd cannot run as root in production builds"
	case root && was:
		return "adbd is already running as root"
	case root:
		value, reply = "1", "restarting adbd as root"
	case !was:
		return "adbd not running as root"
	}
	if d.config.SetProperty != nil {
		// The property only matters to a restarted adbd, so a device that has reached its limit of properties can still switch.
		_ = d.config.SetProperty(propRoot, value)
	}
	d.rooted.Store(root)
	return reply
}
