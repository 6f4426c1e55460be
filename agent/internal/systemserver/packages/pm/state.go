//go:build linux

package pm

import (
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

func setEnabled(state ipc.EnabledState, name string) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		args, err := operands(c, noTarget)
		if err != nil {
			return err
		}
		request := ipc.Enablement{
			Component: android.ComponentName{Package: args[0]}, Enabled: state == ipc.StateEnabled, Default: state == ipc.StateDefault,
		}
		subject := "Package " + args[0]
		if strings.Contains(args[0], "/") {
			request.Component = c.Component(args[0])
			subject = "Component {" + request.Component.String() + "}"
		} else if state > ipc.StateDisabled {
			request.DisabledAs = state
		}
		if err := shellcmd.InvokeNoResult(c, ipc.SetEnabled, request); err != nil {
			return err
		}
		return printAnswer(c, subject+" new state: "+name)
	}
}

func setHidden(hidden bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		args, err := operands(c, noTarget)
		if err != nil {
			return err
		}
		done, err := shellcmd.Invoke(c, ipc.SetHidden, ipc.PackageValue[bool]{Package: args[0], Value: hidden})
		if err != nil {
			return err
		}
		return printAnswer(c, "Package "+args[0]+" new hidden state: "+strconv.FormatBool(done && hidden))
	}
}

func setSuspended(suspended bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		var suspension ipc.Suspension
		for option := range c.Flags {
			if option != "--dialogMessage" || !suspended {
				return printError(c, "Error: Unknown option: %s", option)
			}
			suspension.Message = c.Required(option)
		}
		if suspended && binder.CallerOf(c.Context).UID == android.RootUID {
			suspension.By = "root"
		} else if suspended {
			suspension.By = android.ShellPackage
		}
		if len(c.Args) == 0 {
			return printError(c, noPackageName)
		}
		for _, pkg := range c.Args {
			done, err := shellcmd.Invoke(c, ipc.SetSuspended, ipc.PackageValue[ipc.Suspension]{Package: pkg, Value: suspension})
			if err != nil {
				return err
			}
			c.Printf("Package %s new suspended state: %t\n", pkg, done && suspended)
		}
		return nil
	}
}

func (p *Command) setHome(c *shellcmd.Call) error {
	const invalid = "Error: component name not specified or invalid"
	args, err := operands(c, invalid)
	if err != nil {
		return err
	}
	name, err := android.ParseComponent(args[0])
	if p.level >= android.Android10 && (err == nil || !strings.Contains(args[0], "/")) {
		// From Android 10 on, home is a role that a whole package holds.
		name.Package, _, _ = strings.Cut(args[0], "/")
	} else if err != nil {
		return printError(c, invalid)
	}
	done, err := shellcmd.Invoke(c, ipc.SetHome, name)
	switch {
	case err != nil:
		return err
	case done:
		return printAnswer(c, "Success")
	case p.level >= android.Android10:
		return printError(c, "Error: Failed to set default home.")
	}
	return printError(c, "java.lang.IllegalArgumentException: Component ComponentInfo{%s} cannot be home on user 0", name)
}

func setInstaller(c *shellcmd.Call) error {
	const missing = "Must provide both target and installer package names"
	args, err := operands(c, missing, missing)
	if err != nil {
		return err
	}
	if err := shellcmd.InvokeNoResult(c, ipc.SetInstaller, ipc.PackageValue[string]{Package: args[0], Value: args[1]}); err != nil {
		return err
	}
	return printAnswer(c, "Success")
}

func setHarmfulWarning(c *shellcmd.Call) error {
	request := ipc.PackageValue[string]{Package: c.Operand("set-harmful-app-warning"), Value: c.Next()}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return shellcmd.InvokeNoResult(c, ipc.SetHarmfulWarning, request)
}

func getHarmfulWarning(c *shellcmd.Call) error {
	info, err := installedPackage(c, c.Operand("get-harmful-app-warning"))
	if err != nil {
		return err
	}
	if info.State.HarmfulWarning == "" {
		return shellcmd.Exit(1)
	}
	return printAnswer(c, info.State.HarmfulWarning)
}

// installedPackage fails for a package that is not installed.
func installedPackage(c *shellcmd.Call, name string) (*ipc.PackageInfo, error) {
	info, err := shellcmd.Invoke(c, ipc.GetPackage, name)
	if err == nil && info == nil {
		err = unknownPackage(name)
	}
	return info, err
}

func unknownPackage(name string) error {
	return binder.Errorf(binder.IllegalArgument, "Unknown package: %s", name)
}
