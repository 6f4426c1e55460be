//go:build linux

package packages

import (
	"math"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

const everyTarget = math.MaxInt

// impliedPermissions are Android's new and split permissions, in the order in which it applies them. On a device
// of API level since or later, an app that targets a level below before, and requests one of from, gets implied too.
// A rule without from applies to every such app.
var impliedPermissions = [...]struct {
	since, before int
	from, implied []string
}{
	{android.Android13, android.Android13, nil, []string{"POST_NOTIFICATIONS"}},
	{android.Android9, 4, nil, []string{"WRITE_EXTERNAL_STORAGE", "READ_PHONE_STATE"}},
	{android.Android10, everyTarget, []string{"ACCESS_FINE_LOCATION"}, []string{"ACCESS_COARSE_LOCATION"}},
	{android.Android9, everyTarget, []string{"WRITE_EXTERNAL_STORAGE"}, []string{"READ_EXTERNAL_STORAGE"}},
	{android.Android9, 16, []string{"READ_CONTACTS"}, []string{"READ_CALL_LOG"}},
	{android.Android9, 16, []string{"WRITE_CONTACTS"}, []string{"WRITE_CALL_LOG"}},
	{android.Android10, android.Android10, []string{"ACCESS_COARSE_LOCATION"}, []string{"ACCESS_BACKGROUND_LOCATION"}},
	{android.Android10, android.Android10, []string{"READ_EXTERNAL_STORAGE"}, []string{"ACCESS_MEDIA_LOCATION"}},
	{android.Android12, android.Android12, []string{"BLUETOOTH", "BLUETOOTH_ADMIN"},
		[]string{"BLUETOOTH_SCAN", "BLUETOOTH_CONNECT", "BLUETOOTH_ADVERTISE"}},
	{android.Android13, android.Android13, []string{"BODY_SENSORS"}, []string{"BODY_SENSORS_BACKGROUND"}},
	{android.Android16, android.Android16, []string{"BODY_SENSORS"}, []string{"health.READ_HEART_RATE"}},
	{android.Android16, android.Android16, []string{"BODY_SENSORS_BACKGROUND"}, []string{"health.READ_HEALTH_DATA_IN_BACKGROUND"}},
	{android.Android13, android.Android13, []string{"READ_EXTERNAL_STORAGE"}, []string{"READ_MEDIA_AUDIO", "READ_MEDIA_VIDEO", "READ_MEDIA_IMAGES"}},
	{android.Android14, everyTarget, []string{"READ_MEDIA_IMAGES", "READ_MEDIA_VIDEO", "ACCESS_MEDIA_LOCATION"},
		[]string{"READ_MEDIA_VISUAL_USER_SELECTED"}},
}

// withImpliedPermissions returns a manifest that also requests the permissions that Android adds at an API level.
func withImpliedPermissions(pkg android.Package, level int) android.Package {
	pkg.UsesPermissions = slices.Clip(pkg.UsesPermissions)
	requests := func(name string) bool { return slices.Contains(pkg.UsesPermissions, platformPrefix+name) }
	for _, rule := range impliedPermissions {
		if level < rule.since || pkg.TargetSDK >= rule.before || rule.from != nil && !slices.ContainsFunc(rule.from, requests) {
			continue
		}
		for _, name := range rule.implied {
			if !requests(name) {
				pkg.UsesPermissions = append(pkg.UsesPermissions, platformPrefix+name)
			}
		}
	}
	return pkg
}
