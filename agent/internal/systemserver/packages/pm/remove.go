//go:build linux

package pm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

func uninstall(c *shellcmd.Call) error {
	var request ipc.Uninstall
	if i := slices.Index(c.Args, "--user"); i >= 0 && i+1 < len(c.Args) {
		request.ForUser = c.Args[i+1] != "all" && c.Args[i+1] != "-1"
	}
	for option := range c.Flags {
		switch option {
		case "-k":
			request.KeepData = true
		case "--versionCode":
			request.VersionCode = new(c.Int(option))
		default:
			return printError(c, "Error: Unknown option: %s", option)
		}
	}
	request.Package = c.Next()
	switch {
	case request.Package == "":
		return printError(c, noPackageName)
	case len(c.Args) > 0: // Removing splits is an install.
		return inInstaller(c)
	}
	status, err := shellcmd.Invoke(c, ipc.UninstallPackage, request)
	if err != nil {
		return err
	}
	if status.Code != "" {
		return printError(c, "%s", status)
	}
	return printAnswer(c, status.String())
}

func (p *Command) installExisting(c *shellcmd.Call) error {
	for option := range c.Flags {
		// Every install is a full one, and is complete when the command returns.
		if option != "--full" && (option != "--wait" || p.level < android.Android10) {
			return printError(c, "Error: Unknown option: %s", option)
		}
	}
	args, err := operands(c, noPackageName)
	if err != nil {
		return err
	}
	found, err := shellcmd.Invoke(c, ipc.InstallExisting, args[0])
	if err != nil {
		return err
	}
	if !found {
		return printError(c, "android.content.pm.PackageManager$NameNotFoundException: Package %s doesn't exist", args[0])
	}
	return printAnswer(c, "Package "+args[0]+" installed for user: 0")
}

func (p *Command) clear(c *shellcmd.Call) error {
	method := ipc.ClearAppData
	for option := range c.Flags {
		if option != "--cache-only" || p.level < android.Android13 {
			return printError(c, "Error: Unknown option: %s", option)
		}
		method = ipc.ClearCache
	}
	args, err := operands(c, noPackage)
	if err != nil {
		return err
	}
	cleared, err := shellcmd.Invoke(c, method, args[0])
	if err != nil {
		return err
	}
	if !cleared {
		return c.Fail(1, "Failed")
	}
	return printAnswer(c, "Success")
}

func trimCaches(c *shellcmd.Call) error {
	size, shift := c.Next(), 0
	if size == "" {
		return c.Fail(1, "Error: no size specified")
	}
	if suffix := size[len(size)-1:]; suffix < "0" || suffix > "9" {
		size, shift = size[:len(size)-1], 10*(1+strings.Index("KMG", strings.ToUpper(suffix)))
		if shift == 0 {
			return c.Fail(1, "Invalid suffix: %s", suffix)
		}
	}
	wanted, err := strconv.ParseInt(size, 10, 64-shift)
	if err != nil {
		return c.Fail(1, "Error: expected number at: %s", size)
	}
	if volume := c.Next(); volume != "" && volume != "internal" {
		c.Reject("Unknown volume %s: the device has only \"internal\"", volume)
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return shellcmd.InvokeNoResult(c, ipc.FreeStorage, wanted<<shift)
}

// installLocationSetting only states a preference. As on a phone without a card, every app goes to internal storage.
const installLocationSetting = "default_install_location"

var installLocations = [...]string{"0[auto]", "1[internal]", "2[external]"}

func (p *Command) getInstallLocation(c *shellcmd.Call) error {
	p.system.State.Lock()
	defer p.system.State.Unlock()
	location := p.system.State.Settings.Int(system.Global(installLocationSetting))
	if location < 0 || location >= len(installLocations) {
		return printAnswer(c, strconv.Itoa(location)+"[invalid]")
	}
	return printAnswer(c, installLocations[location])
}

func (p *Command) setInstallLocation(c *shellcmd.Call) error {
	args, err := operands(c, "Error: no install location specified.")
	if err != nil {
		return err
	}
	if location, err := strconv.Atoi(args[0]); err != nil || location < 0 || location >= len(installLocations) {
		return c.Fail(1, "Error: install location has to be a number.")
	}
	if err := system.CheckPrivileged(c.Context, "setInstallLocation"); err != nil {
		return err
	}
	p.system.State.Lock()
	defer p.system.State.Unlock()
	return p.system.State.Settings.Put(system.Global(installLocationSetting), args[0])
}
