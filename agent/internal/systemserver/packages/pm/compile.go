//go:build linux

package pm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// A device has no compiler. It keeps the filter that was asked for, since tools check it in the dump.

// filterFor returns the filter that the release uses for a reason, or "" if there is no such reason.
func (p *Command) filterFor(reason string) string {
	switch reason {
	case "first-boot", "install":
		// An install without a profile only verifies. Android 12 dropped quickening.
		if p.level < android.Android12 {
			return "quicken"
		}
		return "verify"
	case "boot", "boot-after-ota", "post-boot", "inactive", "cmdline":
		return "verify"
	case "bg-dexopt", "ab-ota":
		return "speed-profile"
	case "shared":
		return "speed"
	}
	return ""
}

// compilation returns a package's current filter and its reason.
func (p *Command) compilation(pkg *ipc.PackageSummary) ipc.Compilation {
	reason := "install"
	if pkg.System {
		reason = "first-boot"
	}
	return cmp.Or(pkg.State.Compilation, ipc.Compilation{Filter: p.filterFor(reason), Reason: reason})
}

// commandLineReason is the reason of a filter that -m gives.
func (p *Command) commandLineReason() string {
	if p.level < android.Android12 {
		return "unknown"
	}
	return "cmdline"
}

// compileRequest is the command line of "pm compile".
type compileRequest struct {
	ipc.Compilation
	all, force bool
}

func (p *Command) compileOptions(c *shellcmd.Call) (request compileRequest, err error) {
	for option := range c.Flags {
		switch {
		case option == "-a":
			request.all = true
		case option == "-f":
			request.force = true
		case option == "-m":
			request.Filter = c.Required(option)
		case option == "-r":
			request.Reason = c.Required(option)
		case option == "--reset":
			request.force, request.Reason = true, "install"
		case option == "--check-prof":
			if value := c.Required(option); value != "true" && value != "false" {
				return request, printError(c, `Invalid value for "--check-prof". Expected "true" or "false".`)
			}
		case option == "-c", p.level >= android.Android14 && (option == "--full" || option == "--primary-dex"):
			// These hold already: an app has no profile to clear, and no DEX but its APKs'.
		case option == "--secondary-dex", option == "--split":
			return request, printError(c, "Error: %s is not supported: the device keeps one filter for a whole package", option)
		default:
			return request, printError(c, "Error: Unknown option: %s", option)
		}
	}
	switch {
	case request.Filter != "" && request.Reason != "" && p.level < android.Android14:
		return request, printError(c, `Cannot use compilation filter ("-m") and compilation reason ("-r") at the same time`)
	case request.Filter == "" && request.Reason == "" && p.level < android.Android14:
		return request, printError(c, `Cannot run without any of compilation filter ("-m") and compilation reason ("-r") at the same time`)
	case request.Filter != "" && !slices.Contains(ipc.CompilerFilters[:], request.Filter):
		return request, printError(c, `Error: "%s" is not a valid compilation filter.`, request.Filter)
	case request.Reason != "" && p.filterFor(request.Reason) == "":
		return request, printError(c, "Error: Unknown compilation reason: %s", request.Reason)
	}
	request.Reason = cmp.Or(request.Reason, p.commandLineReason())
	request.Filter = cmp.Or(request.Filter, p.filterFor(request.Reason))
	return request, nil
}

func (p *Command) compile(c *shellcmd.Call) error {
	request, err := p.compileOptions(c)
	if err != nil {
		return err
	}
	var names []string
	if !request.all {
		names = []string{c.Next()}
		if names[0] == "" {
			return printError(c, noPackageName)
		}
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return p.compileEach(c, request, names)
}

// compileEach sets the filter of the named packages, or of every app if there are no names.
func (p *Command) compileEach(c *shellcmd.Call, request compileRequest, names []string) error {
	packages, err := shellcmd.InvokeNoArgs(c, ipc.ListPackages)
	if err != nil {
		return err
	}
	for _, name := range names {
		if !slices.ContainsFunc(packages, func(pkg ipc.PackageSummary) bool { return pkg.Package == name }) {
			return printError(c, "Failure: package %s could not be compiled", name)
		}
	}
	rank := func(filter string) int { return slices.Index(ipc.CompilerFilters[:], filter) }
	for i, pkg := range packages {
		if request.all && p.level < android.Android14 {
			c.Printf("%d/%d: %s\n", i+1, len(packages), pkg.Package)
		}
		// Unless it is forced, ART leaves code alone that is already compiled as far.
		if len(names) > 0 && !slices.Contains(names, pkg.Package) || !request.force && rank(p.compilation(&pkg).Filter) >= rank(request.Filter) {
			continue
		}
		change := ipc.PackageValue[ipc.Compilation]{Package: pkg.Package, Value: request.Compilation}
		if err := shellcmd.InvokeNoResult(c, ipc.SetCompilation, change); err != nil {
			return err
		}
	}
	c.Println("Success")
	return nil
}

func (p *Command) backgroundDexopt(c *shellcmd.Call) error {
	for option := range c.Flags {
		c.Unknown(option)
	}
	return p.compileEach(c, compileRequest{Compilation: ipc.Compilation{Filter: p.filterFor("bg-dexopt"), Reason: "bg-dexopt"}}, c.Args)
}

func (p *Command) forceDexopt(c *shellcmd.Call) error {
	return setCompilation(c, ipc.Compilation{Filter: p.filterFor("install"), Reason: p.commandLineReason()})
}

func deleteDexopt(c *shellcmd.Call) error {
	return setCompilation(c, ipc.Compilation{Filter: "run-from-apk", Reason: "unknown"})
}

func setCompilation(c *shellcmd.Call, compilation ipc.Compilation) error {
	args, err := operands(c, noPackageName)
	if err != nil {
		return err
	}
	return shellcmd.InvokeNoResult(c, ipc.SetCompilation, ipc.PackageValue[ipc.Compilation]{Package: args[0], Value: compilation})
}

func (p *Command) printDexopt(c *shellcmd.Call, packages []*ipc.PackageInfo) {
	c.Println("Dexopt state:")
	suffix := ""
	if p.level >= android.Android14 {
		suffix = " [primary-abi]"
	}
	for _, pkg := range packages {
		if pkg.Platform || pkg.Removed {
			continue
		}
		c.Println("  [" + pkg.Package + "]")
		abi, state := pkg.State.PrimaryABI, p.compilation(&pkg.PackageSummary)
		if abi == "" && len(p.system.Platform.ABIs) > 0 {
			abi = p.system.Platform.ABIs[0]
		}
		for _, apk := range pkg.Paths {
			c.Printf("    path: %s\n      %s: [status=%s] [reason=%s]%s\n", apk, instructionSet(abi), state.Filter, state.Reason, suffix)
		}
	}
}

func instructionSet(abi string) string {
	set, _, _ := strings.Cut(abi, "-")
	return strings.TrimSuffix(set, "eabi")
}
