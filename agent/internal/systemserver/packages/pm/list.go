//go:build linux

package pm

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// features are those of the device's screen, its launcher, and the radios whose state it keeps.
var features = [...]string{
	"android.hardware.bluetooth", "android.hardware.faketouch", "android.hardware.nfc", "android.hardware.screen.landscape",
	"android.hardware.screen.portrait", "android.hardware.telephony", "android.hardware.touchscreen", "android.hardware.usb.accessory",
	"android.hardware.wifi", "android.software.home_screen", "android.software.input_methods",
}

func (p *Command) list(c *shellcmd.Call) error {
	switch kind := c.Next(); kind {
	case "packages", "package":
		return p.listPackages(c)
	case "instrumentation":
		return listInstrumentation(c)
	case "permissions":
		return listPermissions(c)
	case "permission-groups":
		return listPermissionGroups(c)
	case "features":
		const lowestGLES = 0x20000 // Every phone must have OpenGL ES 2.0.
		gles := "reqGlEsVersion=0x" + strconv.FormatInt(int64(p.system.Properties.Int("ro.opengles.version", lowestGLES)), 16)
		return printAnswer(c, prefixed("feature:", append([]string{gles}, features[:]...))...)
	case "libraries":
		return printAnswer(c, prefixed("library:", p.libraries())...)
	case "users":
		return printAnswer(c, "Users:", "\t"+system.OwnerInfo(p.level)+" running")
	case "":
		return c.Refuse("Error: didn't specify type of data to list")
	default:
		return c.Refuse("Error: unknown list type '%s'", kind)
	}
}

func (p *Command) libraries() []string {
	return android.InstallerFor(p.system.Platform, p.system.Properties).Libraries()
}

func prefixed(prefix string, names []string) []string {
	lines := make([]string, len(names))
	for i, name := range names {
		lines[i] = prefix + name
	}
	return lines
}

func hasFeature(c *shellcmd.Call) error {
	name, versionText := c.Next(), cmp.Or(c.Next(), "0")
	version, err := strconv.Atoi(versionText)
	switch {
	case name == "":
		return c.Fail(1, "Error: expected FEATURE name")
	case err != nil:
		return c.Fail(1, "Error: illegal version number %s", versionText)
	case version > 0 || !slices.Contains(features[:], name): // No feature of the device has a version.
		return printError(c, "false")
	}
	return printAnswer(c, "true")
}

func path(c *shellcmd.Call) error {
	info, err := shellcmd.Invoke(c, ipc.GetPackage, c.Operand("path"))
	if err != nil {
		return err
	}
	if info == nil {
		return shellcmd.Exit(1)
	}
	return printAnswer(c, prefixed("package:", info.Paths)...)
}

// listsOption reports whether the release's "pm list packages" has an option.
func (p *Command) listsOption(option string) bool {
	switch option {
	case "-f", "-d", "-e", "-s", "-3", "-i", "-l", "-u", "-a", "-U", "--uid", "--show-versioncode":
		return true
	case "--apex-only":
		return p.level >= android.Android10
	case "--factory-only", "--show-stopped", "--match-libraries":
		return p.level >= android.Android14
	}
	return false
}

func (p *Command) listPackages(c *shellcmd.Call) error {
	given, uid := map[string]bool{}, int64(0)
	for option := range c.Flags {
		if !p.listsOption(option) {
			return c.Refuse("Error: Unknown option: %s", option)
		}
		given[option] = true
		if option == "--uid" {
			uid = c.Int(option)
		}
	}
	filter := c.Next()
	// Android leaves options after the filter unread. Here they are refused, so that none is ignored.
	if err := c.CheckEnd(); err != nil {
		return err
	}
	packages, err := shellcmd.InvokeNoArgs(c, ipc.ListKnownPackages)
	for _, pkg := range packages {
		if !selects(given, &pkg) || given["--uid"] && int64(pkg.UID) != uid || !strings.Contains(pkg.Package, filter) {
			continue
		}
		c.Print("package:" + pathPrefix(pkg, given["-f"]) + pkg.Package)
		if given["--show-versioncode"] {
			c.Printf(" versionCode:%d", pkg.VersionCode)
		}
		if given["--show-stopped"] {
			c.Printf(" stopped=%t", pkg.Stopped)
		}
		if given["-i"] {
			c.Print("  installer=" + cmp.Or(pkg.State.Installer, "null"))
		}
		if given["-U"] || given["--uid"] {
			c.Printf(" uid:%d", pkg.UID)
		}
		c.Println("")
	}
	return err
}

// selects reports whether a package passes the options that narrow the list. A device has no APEX and no static library.
func selects(given map[string]bool, pkg *ipc.PackageSummary) bool {
	absent := pkg.Removed || pkg.State.Hidden || pkg.State.UninstalledForUser
	switch {
	case absent && !given["-u"] && !given["-a"], given["--apex-only"],
		given["-d"] && pkg.Enabled, given["-e"] && !pkg.Enabled,
		(given["-s"] || given["--factory-only"]) && !pkg.System, given["-3"] && pkg.System:
		return false
	}
	return true
}

// pathPrefix returns the "PATH=" that -f puts before a name.
func pathPrefix(p ipc.PackageSummary, wanted bool) string {
	if !wanted || len(p.Paths) == 0 {
		return ""
	}
	return p.Paths[0] + "="
}

func listInstrumentation(c *shellcmd.Call) error {
	withPath, target := false, ""
	for _, arg := range c.Args {
		switch {
		case arg == "-f":
			withPath = true
		case strings.HasPrefix(arg, "-"):
			return c.Refuse("Error: Unknown option: %s", arg)
		default:
			target = arg
		}
	}
	packages, err := shellcmd.InvokeNoArgs(c, ipc.ListPackages)
	type row struct{ runner, target string }
	var rows []row
	for _, p := range packages {
		for _, runner := range p.Instrumentations {
			if target == "" || runner.TargetPackage == target {
				rows = append(rows, row{pathPrefix(p, withPath) + runner.Name.Short(), runner.TargetPackage})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.target, b.target) })
	for _, r := range rows {
		c.Printf("instrumentation:%s (target=%s)\n", r.runner, r.target)
	}
	return err
}
