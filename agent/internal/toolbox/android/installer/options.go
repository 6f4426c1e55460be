//go:build linux

package installer

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// device is what the installer needs to know of the device that it runs on.
type device struct {
	platform  android.Platform
	installer android.Installer
	// debuggable is unset on a user build, which lets only debuggable apps be downgraded.
	debuggable bool
}

func loadDevice() (*device, error) {
	properties, err := sysprop.Load()
	if err != nil {
		return nil, err
	}
	platform, err := android.PlatformFrom(properties)
	return &device{platform, android.InstallerFor(platform, properties), properties["ro.debuggable"] != "0"}, err
}

// options are those of install and install-create.
type options struct {
	ipc.Install
	// size is -1 unless -S gives it.
	size int64
	// name, if set, is the package that the APKs must be of. With inherit, they change that package's installed APKs.
	name         string
	inherit      bool
	multiPackage bool
}

// knows reports whether the installer has an option. The level is the one that the device reports, since clients choose options by it.
func (d *device) knows(option string) bool {
	switch option {
	case "-l", "-s":
		return d.platform.APILevel < android.Android10
	case "--multi-package", "--apex", "--staged", "--enable-rollback", "--restrict-permissions":
		return d.installer.Level >= android.Android10
	case "--skip-verification":
		return d.installer.Level >= android.Android11
	case "--force-non-staged", "--staged-ready-timeout":
		return d.installer.Level >= android.Android12
	case "--bypass-low-target-sdk-block", "--skip-enable", "--update-ownership":
		return d.installer.Level >= android.Android14
	case "--dexopt-compiler-filter", "--ignore-dexopt-profile":
		return d.installer.Level >= android.Android15
	}
	return true
}

// lackFor names what the device would need to honour an option, or returns "".
func lackFor(option string) string {
	switch option {
	case "--instant", "--instantapp", "--ephemeral":
		return "instant apps"
	case "--preload":
		return "virtual preloads"
	case "--apex", "--staged", "--staged-ready-timeout":
		return "staged sessions"
	case "--enable-rollback":
		return "rollbacks"
	case "--restrict-permissions":
		return "restricted permissions"
	case "--update-ownership":
		return "app stores"
	}
	return ""
}

func (d *device) readOptions(c *shellcmd.Call) options {
	o := options{size: -1}
	// An install enables a disabled app if it names the user, and from Android 13 on always.
	o.Enable = d.platform.APILevel >= android.Android13 || slices.Contains(c.Args, "--user")
	for option := range c.Flags {
		switch {
		case !d.knows(option):
			c.Reject("Unknown option %s", option)
		case lackFor(option) != "":
			c.Reject("Unsupported option %s: the device has no %s", option, lackFor(option))
		case !o.readSwitch(option) && !o.readValue(c, d, option):
			c.Reject("Unknown option %s", option)
		}
	}
	return o
}

func (o *options) readSwitch(option string) bool {
	switch option {
	case "-R":
		o.KeepExisting = true
	case "-l":
		o.Source.ForwardLocked = true
	case "-s":
		o.Source.External = true
	case "-t":
		o.AllowTest = true
	case "-d":
		o.AllowDowngrade = true
	case "-g":
		o.GrantPermissions = true
	case "--dont-kill":
		o.DontKill = true
	case "--skip-enable":
		o.Enable = false
	case "--force-queryable":
		o.Source.ForceQueryable = true
	case "--multi-package":
		o.multiPackage = true
	case "--force-sdk":
		o.Waived = append(o.Waived, android.InstallFailedOlderSDK)
	case "--bypass-low-target-sdk-block":
		o.Waived = append(o.Waived, android.InstallFailedDeprecatedSDK)
	case "-r", "-f", "--full", "--skip-verification", "--force-non-staged", "--ignore-dexopt-profile":
		// These ask for what every install does: it replaces, on internal storage, in full, at once, with no verifier and no embedded profile.
	default:
		return false
	}
	return true
}

func (o *options) readValue(c *shellcmd.Call, d *device, option string) bool {
	switch option {
	case "-S":
		o.size = readSize(c)
	case "-p":
		o.name, o.inherit = c.Required(option), true
	case "--pkg":
		o.name = c.Required(option)
	case "-i":
		o.Source.Installer = c.Required(option)
		if !android.IsSplitName(o.Source.Installer) { // The rule for a split's name also admits "android".
			c.Reject("Bad installer package: %.80q", o.Source.Installer)
		}
	case "--originating-uri", "--referrer":
		c.Required(option) // Android passes these only to a package verifier, and drops them on a device that has none.
	case "--install-reason":
		o.Source.InstallReason = int(c.Int(option))
	case "--abi":
		o.ABI = c.Required(option)
		if o.ABI == "-" {
			o.ABI = ""
		} else if !slices.Contains(d.installer.ABIs, o.ABI) {
			c.Reject("ABI %s not supported on this device", o.ABI)
		}
	case "--dexopt-compiler-filter":
		o.Compilation = ipc.Compilation{Filter: c.Required(option), Reason: "install"}
		if !slices.Contains(ipc.CompilerFilters[:], o.Compilation.Filter) {
			c.Reject("Invalid compiler filter '%s'", o.Compilation.Filter)
		}
	case "--install-location":
		// Each value is a preference that falls back to internal storage, the only volume.
		if location := c.Int(option); location < -1 || location > 2 {
			c.Reject("Bad install location %d: use 0 (auto), 1 (internal) or 2 (prefer external)", location)
		}
	case "--force-uuid":
		if volume := c.Required(option); volume != "internal" {
			c.Reject("Unknown volume %s: the device has only \"internal\"", volume)
		}
	default:
		return false
	}
	return true
}

func readSize(c *shellcmd.Call) int64 {
	size := c.Int("-S")
	if size <= 0 {
		c.Reject("Size must be positive")
	}
	return size
}
