package android

// FixedID is one of Android's fixed user and group ids.
type FixedID struct {
	Name string
	ID   int
}

// FixedIDs lists the ids that a device uses.
var FixedIDs = []FixedID{
	{"root", RootUID}, {"system", SystemUID}, {"radio", 1001}, {"bluetooth", 1002}, {"graphics", 1003},
	{"input", 1004}, {"audio", 1005}, {"camera", 1006}, {"log", 1007}, {"compass", 1008}, {"mount", 1009},
	{"wifi", 1010}, {"adb", 1011}, {"sdcard_rw", 1015}, {"usb", 1018}, {"gps", 1021}, {"media_rw", 1023},
	{"mtp", 1024}, {"sdcard_r", 1028}, {"package_info", 1032}, {"reserved_disk", 1065}, {"shell", ShellUID},
	{"net_bt_admin", 3001}, {"net_bt", 3002}, {"inet", 3003}, {"net_bw_stats", 3006}, {"net_bw_acct", 3007},
	{"readproc", 3009}, {"wakelock", 3010}, {"uhid", 3011}, {"everybody", 9997}, {"nobody", 9999},
}

// IDByName returns the fixed id with that name.
func IDByName(name string) (int, bool) {
	for _, fixed := range FixedIDs {
		if fixed.Name == name {
			return fixed.ID, true
		}
	}
	return 0, false
}
