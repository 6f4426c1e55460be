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

func (p *Command) printPackages(c *shellcmd.Call, packages []*ipc.PackageInfo) {
	c.Println("Packages:")
	for _, pkg := range packages {
		p.printPackage(c, pkg)
		atRuntime := printPermissions(c, pkg)
		p.printUser(c, pkg, atRuntime)
	}
	c.Println("")
}

func dateTime(seconds int64) string { return time.Unix(seconds, 0).Format(time.DateTime) }

func (p *Command) printPackage(c *shellcmd.Call, pkg *ipc.PackageInfo) {
	field := func(name, value string) { c.Println("    " + name + "=" + value) }
	c.Printf("  Package [%s] (%s):\n", pkg.Package, dump.Identity("package", pkg.Package))
	if p.level >= android.Android14 {
		field("appId", strconv.Itoa(pkg.UID))
	} else {
		field("userId", strconv.Itoa(pkg.UID))
	}
	if shared := pkg.Manifest.SharedUserID; shared != "" {
		c.Printf("    sharedUser=SharedUserSetting{%s %s/%d}\n", dump.Identity("shared", shared), shared, pkg.UID)
	}
	field("pkg", "Package{"+dump.Identity("pkg", pkg.Package)+" "+pkg.Package+"}")
	field("codePath", pkg.CodePath)
	field("resourcePath", pkg.CodePath)
	field("legacyNativeLibraryDir", pkg.CodePath+"/lib")
	field("primaryCpuAbi", cmp.Or(pkg.State.PrimaryABI, "null"))
	field("secondaryCpuAbi", "null")
	c.Printf("    versionCode=%d minSdk=%d targetSdk=%d\n", pkg.VersionCode, pkg.Manifest.MinSDK, pkg.TargetSDK)
	field("versionName", cmp.Or(pkg.VersionName, "null"))
	splits := []string{"base"}
	for _, apk := range pkg.Paths {
		if name, isSplit := strings.CutPrefix(filepath.Base(apk), "split_"); isSplit {
			splits = append(splits, strings.TrimSuffix(name, ".apk"))
		}
	}
	field("splits", "["+strings.Join(splits, ", ")+"]")
	field("flags", packageFlags(pkg))
	if pkg.State.ForwardLocked {
		field("privateFlags", "[ FORWARD_LOCK ]")
	}
	if pkg.State.ForceQueryable {
		field("forceQueryable", "false (override=true)")
	}
	field("dataDir", pkg.DataDir)
	printBlock(c, "    ", "usesLibraries", pkg.Manifest.Libraries)
	field("timeStamp", dateTime(pkg.LastUpdate))
	if p.level < android.Android13 {
		field("firstInstallTime", dateTime(pkg.FirstInstall))
	}
	field("lastUpdateTime", dateTime(pkg.LastUpdate))
	if pkg.State.Installer != "" {
		field("installerPackageName", pkg.State.Installer)
	}
	field("signatures", "PackageSignatures{"+dump.Identity("signatures", pkg.Package)+" version:0, signatures:[], past signatures:[]}")
	field("pkgFlags", packageFlags(pkg))
}

// printPermissions prints a package's permissions, but returns the lines of the runtime ones, which belong to the user.
func printPermissions(c *shellcmd.Call, pkg *ipc.PackageInfo) (atRuntime []string) {
	var declared, atInstall []string
	for _, permission := range pkg.Manifest.Permissions {
		declared = append(declared, permission.Name+": prot="+permission.Level+", INSTALLED")
	}
	sortedGranted, sortedRuntime := slices.Sorted(slices.Values(pkg.Granted)), slices.Sorted(slices.Values(pkg.Runtime))
	for _, permission := range pkg.Manifest.UsesPermissions {
		_, granted := slices.BinarySearch(sortedGranted, permission)
		_, isRuntime := slices.BinarySearch(sortedRuntime, permission)
		line := permission + ": granted=" + strconv.FormatBool(granted)
		if flags := pkg.State.PermissionFlags[permission]; len(flags) > 0 {
			line += ", flags=[ " + strings.Join(flags, "|") + "]"
		}
		if isRuntime {
			atRuntime = append(atRuntime, line)
		} else if granted {
			atInstall = append(atInstall, line)
		}
	}
	printBlock(c, "    ", "declared permissions", declared)
	printBlock(c, "    ", "requested permissions", pkg.Manifest.UsesPermissions)
	printBlock(c, "    ", "install permissions", atInstall)
	return atRuntime
}

func (p *Command) printUser(c *shellcmd.Call, pkg *ipc.PackageInfo, runtimePermissions []string) {
	state := &pkg.State
	enabled, overridden := ipc.StateDefault, map[bool][]string{}
	for _, class := range slices.Sorted(maps.Keys(pkg.Overrides)) {
		switch on := pkg.Overrides[class]; {
		case class != "":
			overridden[on] = append(overridden[on], class)
		case on:
			enabled = ipc.StateEnabled
		default:
			enabled = cmp.Or(state.DisabledAs, ipc.StateDisabled)
		}
	}
	suspended := state.SuspendedBy != ""
	suspension := "suspendingPackage=" + state.SuspendedBy + " dialogMessage=" + oneLine(cmp.Or(state.SuspendMessage, "null"))
	c.Printf("    User 0: ceDataInode=0 installed=%t hidden=%t suspended=%t", !pkg.Removed && !state.UninstalledForUser, state.Hidden, suspended)
	if p.level >= android.Android11 {
		c.Print(" distractionFlags=0")
	} else if suspended {
		c.Print(" " + suspension)
	}
	c.Printf(" stopped=%t notLaunched=%t enabled=%d instant=false virtual=false\n", pkg.Stopped, !pkg.Launched, enabled)
	if p.level >= android.Android13 || state.InstallReason != 0 {
		c.Printf("      installReason=%d\n", state.InstallReason)
	}
	if p.level >= android.Android13 {
		c.Printf("      firstInstallTime=%s\n      uninstallReason=0\n", dateTime(pkg.FirstInstall))
	}
	if p.level >= android.Android11 && suspended {
		printBlock(c, "    ", "Suspend params", []string{suspension})
	}
	printBlock(c, "      ", "runtime permissions", runtimePermissions)
	if state.HarmfulWarning != "" {
		c.Println("      harmfulAppWarning: " + oneLine(state.HarmfulWarning))
	}
	printBlock(c, "      ", "disabledComponents", overridden[false])
	printBlock(c, "      ", "enabledComponents", overridden[true])
}

// oneLine keeps a user's message from adding lines to the dump.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func packageFlags(p *ipc.PackageInfo) string {
	flags := "[ "
	add := func(name string, set bool) {
		if set {
			flags += name + " "
		}
	}
	add("SYSTEM", p.System)
	add("DEBUGGABLE", p.Application.Debuggable)
	add("PERSISTENT", p.Application.Persistent)
	add("TEST_ONLY", p.Application.TestOnly)
	add("EXTERNAL_STORAGE", p.State.External)
	add("LARGE_HEAP", p.Application.LargeHeap)
	return flags + "]"
}
