package fleet

import "slices"

// reportAppsLocked tells the metrics which apps the device has, so that an app has series for as long as it is installed.
// The lab's own list has an app before its install returns. The device's list adds the apps that adb installed.
func (d *device) reportAppsLocked() {
	series, id := d.m.config.Metrics, d.name+"/"+d.record.Seed
	labList, deviceList := id+"/lab", id+"/device"
	if d.removed {
		series.SetApps(d.fleetName, labList, nil)
		series.SetApps(d.fleetName, deviceList, nil)
		return
	}
	packages := slices.Clone(d.launchedApps)
	for _, ref := range d.fleet.Spec.Apps {
		if app, err := d.m.config.Apps.Get(ref.Digest); err == nil {
			packages = append(packages, app.Package)
		}
	}
	for _, app := range d.record.Apps {
		packages = append(packages, app.Package)
	}
	series.SetApps(d.fleetName, labList, packages)

	// While the device reboots, its last list stays in force.
	if conn := d.connLocked(); conn != nil {
		if installed := conn.Status().Packages; len(installed) > 0 {
			series.SetApps(d.fleetName, deviceList, installed)
		}
	}
}
