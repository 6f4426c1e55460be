//go:build linux

package command

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// APILevel returns the API level of the Android release that the device implements.
func APILevel() int {
	properties, _ := sysprop.Load() // Off a device there are none, and the default release applies.
	platform, err := android.PlatformFrom(properties)
	if err != nil {
		platform = android.DefaultPlatform()
	}
	return platform.APILevel
}
