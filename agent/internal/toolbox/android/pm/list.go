//go:build linux

package pm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// features are what a device has of those that Android names: it turns, and has a home screen.
var features = []string{"android.hardware.screen.landscape", "android.hardware.screen.portrait", "android.software.home_screen"}

func list(c *remote.Call) error {
	switch kind := c.Next(); kind {
	case "packages", "package":
		return listPackages(c)
	case "instrumentation":
		return listInstrumentation(c)
	case "features":
		for _, feature := range features {
			c.Println("feature:" + feature)
		}
	case "libraries": // No Java runs, so there are none.
	case "users":
		c.Println("Users:\n\tUserInfo{0:Owner:13} running")
	case "":
		return c.Fail(remote.Failed, "Error: didn't specify type of data to list")
	default:
		return c.Fail(remote.Failed, "Error: unknown list type '%s'", kind)
	}
	return nil
}

func hasFeature(c *remote.Call) error {
	has := slices.Contains(features, c.Operand("has-feature"))
	c.Println(strconv.FormatBool(has))
	if !has {
		return command.Exit(1)
	}
	return nil
}

func listPackages(c *remote.Call) error {
	given, uid := map[string]bool{}, int64(0)
	for option := range c.Flags {
		given[option] = true
		switch option {
		case "--uid":
			uid = c.Int(option)
		case "-f", "-d", "-e", "-s", "-3", "-i", "-l", "-u", "-a", "-U", "--show-versioncode":
		default:
			return c.Fail(remote.Failed, "Error: Unknown option: %s", option)
		}
	}
	filter := c.Next()
	packages, err := remote.Get(c, ipc.ListPackages)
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

func pathPrefix(p ipc.PackageSummary, wanted bool) string {
	if !wanted || len(p.Paths) == 0 {
		return ""
	}
	return p.Paths[0] + "="
}

func listInstrumentation(c *remote.Call) error {
	withPath := false
	for option := range c.Flags {
		withPath = true
		if option != "-f" {
			c.Unknown(option)
		}
	}
	target := c.Next()
	packages, err := remote.Get(c, ipc.ListPackages)
	for _, p := range packages {
		for _, runner := range p.Instrumentations {
			if target == "" || runner.TargetPackage == target {
				c.Printf("instrumentation:%s%s (target=%s)\n", pathPrefix(p, withPath), runner.Name.Short(), runner.TargetPackage)
			}
		}
	}
	return err
}
