//go:build linux

package pm

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// features are the Android features that a device has: a screen that rotates, and a home screen.
var features = []string{"android.hardware.screen.landscape", "android.hardware.screen.portrait", "android.software.home_screen"}

func list(c *shellcmd.Call) error {
	switch kind := c.Next(); kind {
	case "packages", "package":
		return listPackages(c)
	case "instrumentation":
		return listInstrumentation(c)
	case "features":
		for _, feature := range features {
			c.Println("feature:" + feature)
		}
	case "libraries": // The device runs no Java, so it has no shared libraries.
	case "users":
		c.Println("Users:\n\tUserInfo{0:Owner:13} running")
	case "":
		return c.Fail(shellcmd.Failed, "Error: didn't specify type of data to list")
	default:
		return c.Fail(shellcmd.Failed, "Error: unknown list type '%s'", kind)
	}
	return nil
}

func hasFeature(c *shellcmd.Call) error {
	has := slices.Contains(features, c.Operand("has-feature"))
	c.Println(strconv.FormatBool(has))
	if !has {
		return shellcmd.Exit(1)
	}
	return nil
}

func listPackages(c *shellcmd.Call) error {
	given, uid := map[string]bool{}, int64(0)
	for option := range c.Flags {
		given[option] = true
		switch option {
		case "--uid":
			uid = c.Int(option)
		case "-f", "-d", "-e", "-s", "-3", "-i", "-l", "-u", "-a", "-U", "--show-versioncode":
		default:
			return c.Fail(shellcmd.Failed, "Error: Unknown option: %s", option)
		}
	}
	filter := c.Next()
	packages, err := shellcmd.InvokeNoArgs(c, ipc.ListPackages)
	for _, p := range packages {
		if given["-d"] && p.Enabled || given["-e"] && !p.Enabled || given["-s"] && !p.System || given["-3"] && p.System ||
			given["--uid"] && int64(p.UID) != uid || !strings.Contains(p.Package, filter) {
			continue
		}
		c.Print("package:" + pathPrefix(p, given["-f"]) + p.Package)
		if given["--show-versioncode"] {
			c.Printf(" versionCode:%d", p.VersionCode)
		}
		if given["-i"] {
			c.Print("  installer=null")
		}
		if given["-U"] || given["--uid"] {
			c.Printf(" uid:%d", p.UID)
		}
		c.Println("")
	}
	return err
}

// pathPrefix returns the "PATH=" that -f puts before a name.
func pathPrefix(p ipc.PackageSummary, wanted bool) string {
	if !wanted || len(p.Paths) == 0 {
		return ""
	}
	return p.Paths[0] + "="
}

func listInstrumentation(c *shellcmd.Call) error {
	withPath := false
	for option := range c.Flags {
		withPath = true
		if option != "-f" {
			c.Unknown(option)
		}
	}
	target := c.Next()
	packages, err := shellcmd.InvokeNoArgs(c, ipc.ListPackages)
	for _, p := range packages {
		for _, runner := range p.Instrumentations {
			if target == "" || runner.TargetPackage == target {
				c.Printf("instrumentation:%s%s (target=%s)\n", pathPrefix(p, withPath), runner.Name.Short(), runner.TargetPackage)
			}
		}
	}
	return err
}

// query finds the components for the intent in the arguments, and returns as style the option --brief or --components, if given.
func query(c *shellcmd.Call, kind ipc.ComponentKind) (matches []ipc.Match, style string, err error) {
	intent := c.Intent(func(option string) bool {
		style = option
		return option == "--brief" || option == "--components"
	})
	matches, err = shellcmd.Invoke(c, ipc.QueryIntent, ipc.Query{Kind: kind, Intent: intent})
	return matches, style, err
}

func resolveActivity(c *shellcmd.Call) error {
	matches, style, err := query(c, ipc.KindActivity)
	switch {
	case err != nil:
	case len(matches) == 0:
		c.Println("No activity found")
	default:
		printMatch(c, "", "Activity", style, matches[0])
	}
	return err
}

func queryFor(kind ipc.ComponentKind, plural, heading string) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		matches, style, err := query(c, kind)
		switch {
		case err != nil:
		case len(matches) == 0:
			c.Printf("No %s found\n", plural)
		case style == "--components":
			for _, match := range matches {
				printMatch(c, "", heading, style, match)
			}
		default:
			c.Printf("%d %s found:\n", len(matches), plural)
			for i, match := range matches {
				c.Printf("  %s #%d:\n", heading, i)
				printMatch(c, "    ", heading, style, match)
			}
		}
		return err
	}
}

func printMatch(c *shellcmd.Call, indent, heading, style string, m ipc.Match) {
	lines := []string{fmt.Sprintf("priority=%d preferredOrder=0 specificIndex=-1", m.Priority), m.Name.Short()}
	switch style {
	case "--components":
		lines = lines[1:]
	case "":
		lines = append(lines[:1], heading+"Info:", "  name="+m.Name.Class, "  packageName="+m.Name.Package, "  processName="+m.Process,
			fmt.Sprintf("  enabled=%t exported=%t", m.Enabled, m.Exported), "  permission="+cmp.Or(m.Permission, "null"))
	}
	for _, line := range lines {
		c.Println(indent + line)
	}
}
