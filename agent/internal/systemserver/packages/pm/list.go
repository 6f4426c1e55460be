//go:build linux

package pm

import (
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
	packages, err := shellcmd.Get(c, ipc.ListPackages)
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
	packages, err := shellcmd.Get(c, ipc.ListPackages)
	for _, p := range packages {
		for _, runner := range p.Instrumentations {
			if target == "" || runner.TargetPackage == target {
				c.Printf("instrumentation:%s%s (target=%s)\n", pathPrefix(p, withPath), runner.Name.Short(), runner.TargetPackage)
			}
		}
	}
	return err
}
