//go:build linux

package pm

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// Dump answers "dumpsys package".
func Dump(c *shellcmd.Call) error { return dumpPackage(c, c.Next()) }

// dumpPackage prints the named package. The name "" prints all packages, and "packages" prints all without the resolver tables.
func dumpPackage(c *shellcmd.Call, name string) error {
	names := []string{name}
	if name == "" || name == "packages" {
		installed, err := shellcmd.InvokeNoArgs(c, ipc.ListPackages)
		if err != nil {
			return err
		}
		names = nil
		for _, p := range installed {
			names = append(names, p.Package)
		}
	}
	var packages []*ipc.PackageInfo
	for _, name := range names {
		info, err := shellcmd.Invoke(c, ipc.GetPackage, name)
		if err != nil {
			return err
		}
		if info != nil {
			packages = append(packages, info)
		}
	}
	if len(packages) == 0 {
		c.Println("Unable to find package: " + name)
		return nil
	}
	if name != "packages" {
		printResolver(c, "Activity", android.KindActivity, packages)
		printResolver(c, "Receiver", android.KindReceiver, packages)
		printResolver(c, "Service", android.KindService, packages)
	}
	c.Println("Packages:")
	for _, info := range packages {
		printPackage(c, info)
	}
	return nil
}

// resolverEntry is one intent filter of a component.
type resolverEntry struct {
	component android.ComponentName
	index     int
	filter    android.IntentFilter
	// brief is set if the filter's content is printed under another key.
	brief bool
}

// A filter with more keys than maxFilterRepeats is printed in full under its first key alone.
// Otherwise the output would grow with the square of the filter's size.
const maxFilterRepeats = 32

func printResolver(c *shellcmd.Call, title string, kind android.Kind, packages []*ipc.PackageInfo) {
	byType, byScheme, byAction := map[string][]resolverEntry{}, map[string][]resolverEntry{}, map[string][]resolverEntry{}
	add := func(table map[string][]resolverEntry, keys []string, entry resolverEntry) {
		for i, key := range keys {
			entry.brief = i > 0 && len(keys) > maxFilterRepeats
			table[key] = append(table[key], entry)
		}
	}
	for _, info := range packages {
		for k, component := range info.Manifest.Components() {
			for i := 0; k == kind && i < len(component.Filters); i++ {
				entry := resolverEntry{component: component.Name, index: i, filter: component.Filters[i]}
				add(byType, entry.filter.Types, entry)
				add(byScheme, entry.filter.Schemes, entry)
				if len(entry.filter.Types)+len(entry.filter.Schemes) == 0 {
					add(byAction, entry.filter.Actions, entry)
				}
			}
		}
	}
	if len(byType)+len(byScheme)+len(byAction) > 0 {
		c.Println(title + " Resolver Table:")
	}
	printEntries(c, "Full MIME Types", byType)
	printEntries(c, "Schemes", byScheme)
	printEntries(c, "Non-Data Actions", byAction)
}

func printEntries(c *shellcmd.Call, title string, table map[string][]resolverEntry) {
	if len(table) == 0 {
		return
	}
	c.Println("  " + title + ":")
	for _, key := range slices.Sorted(maps.Keys(table)) {
		c.Println("      " + key + ":")
		for _, e := range table[key] {
			c.Printf("        %s %s filter %s\n",
				dump.Identity("component", e.component), e.component.Short(), dump.Identity("filter", e.component, e.index))
			if !e.brief {
				dump.IntentFilter(c, "          ", e.filter)
			}
		}
	}
	c.Println("")
}

func printPackage(c *shellcmd.Call, p *ipc.PackageInfo) {
	dateTime := func(seconds int64) string { return time.Unix(seconds, 0).Format(time.DateTime) }
	c.Printf("  Package [%s] (%s):\n    userId=%d\n", p.Package, dump.Identity("package", p.Package), p.UID)
	c.Printf("    pkg=Package{%s %s}\n    codePath=%s\n    resourcePath=%[3]s\n    primaryCpuAbi=null\n",
		dump.Identity("pkg", p.Package), p.Package, p.CodePath)
	c.Printf("    versionCode=%d minSdk=%d targetSdk=%d\n    versionName=%s\n",
		p.VersionCode, p.Manifest.MinSDK, p.TargetSDK, cmp.Or(p.VersionName, "null"))
	var splits []string
	for _, apk := range p.Paths {
		splits = append(splits, strings.TrimSuffix(strings.TrimPrefix(filepath.Base(apk), "split_"), ".apk"))
	}
	c.Printf("    splits=[%s]\n    flags=[ %s]\n    dataDir=%s\n", strings.Join(splits, ", "), packageFlags(p), p.DataDir)
	c.Printf("    firstInstallTime=%s\n    lastUpdateTime=%s\n    pkgFlags=[ %s]\n", dateTime(p.FirstInstall), dateTime(p.LastUpdate), packageFlags(p))
	var declared, atInstall, atRuntime []string
	for _, permission := range p.Manifest.Permissions {
		declared = append(declared, permission.Name+": prot="+permission.Level+", INSTALLED")
	}
	sortedGranted, sortedRuntime := slices.Sorted(slices.Values(p.Granted)), slices.Sorted(slices.Values(p.Runtime))
	for _, permission := range p.Manifest.UsesPermissions {
		_, granted := slices.BinarySearch(sortedGranted, permission)
		_, isRuntime := slices.BinarySearch(sortedRuntime, permission)
		if line := permission + ": granted=" + strconv.FormatBool(granted); isRuntime {
			atRuntime = append(atRuntime, line)
		} else if granted {
			atInstall = append(atInstall, line)
		}
	}
	printBlock(c, "    ", "declared permissions", declared)
	printBlock(c, "    ", "requested permissions", p.Manifest.UsesPermissions)
	printBlock(c, "    ", "install permissions", atInstall)
	// Android's COMPONENT_ENABLED_STATE values.
	const stateDefault, stateEnabled, stateDisabled = 0, 1, 2
	state, overridden := stateDefault, map[bool][]string{}
	for _, class := range slices.Sorted(maps.Keys(p.Overrides)) {
		switch enabled := p.Overrides[class]; {
		case class != "":
			overridden[enabled] = append(overridden[enabled], class)
		case enabled:
			state = stateEnabled
		default:
			state = stateDisabled
		}
	}
	c.Printf("    User 0: installed=true hidden=false suspended=false stopped=%t enabled=%d instant=false\n", p.Stopped, state)
	printBlock(c, "      ", "runtime permissions", atRuntime)
	printBlock(c, "      ", "disabledComponents", overridden[false])
	printBlock(c, "      ", "enabledComponents", overridden[true])
}

func printBlock(c *shellcmd.Call, indent, title string, lines []string) {
	if len(lines) > 0 {
		c.Println(indent + title + ":")
	}
	for _, line := range lines {
		c.Println(indent + "  " + line)
	}
}

func packageFlags(p *ipc.PackageInfo) (flags string) {
	add := func(name string, set bool) {
		if set {
			flags += name + " "
		}
	}
	add("SYSTEM", p.System)
	add("DEBUGGABLE", p.Application.Debuggable)
	add("PERSISTENT", p.Application.Persistent)
	add("TEST_ONLY", p.Application.TestOnly)
	add("LARGE_HEAP", p.Application.LargeHeap)
	return flags
}
