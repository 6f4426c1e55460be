//go:build linux

package pm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// dumpSection is a part of "dumpsys package".
type dumpSection struct {
	// names select the section, and are separated by spaces. The last is the one that the help shows.
	names string
	// perPackage is set for a section that the dump of one package has too.
	perPackage bool
	print      func(*shellcmd.Call, []*ipc.PackageInfo)
}

func (p *Command) dumpSections() []dumpSection {
	return []dumpSection{
		{"l libraries", false, func(c *shellcmd.Call, _ []*ipc.PackageInfo) { printBlock(c, "", "Libraries", p.libraries()) }},
		{"f features", false, func(c *shellcmd.Call, _ []*ipc.PackageInfo) { printBlock(c, "", "Features", features[:]) }},
		{"r resolvers", true, func(c *shellcmd.Call, packages []*ipc.PackageInfo) {
			printResolver(c, "Activity", android.KindActivity, packages)
			printResolver(c, "Receiver", android.KindReceiver, packages)
			printResolver(c, "Service", android.KindService, packages)
		}},
		{"pref preferred", true, printPreferred},
		{"perm permissions", true, printDeclaredPermissions},
		{"prov providers", true, printProviders},
		{"p packages", true, p.printPackages},
		{"dexopt", true, p.printDexopt},
	}
}

// Dump answers "dumpsys package".
func (p *Command) Dump(c *shellcmd.Call) error {
	sections := p.dumpSections()
	var names []string
	for _, section := range sections {
		names = append(names, section.names[strings.LastIndexByte(section.names, ' ')+1:])
	}
	usage := "dumpsys package [PACKAGE|" + strings.Join(names, "|") + "]"
	for option := range c.Flags {
		switch option {
		case "-a", "-f": // The dump is always whole, and has the intent filters.
		case "-h":
			return printAnswer(c, "Package manager dump options:", "  "+usage)
		default:
			return c.Fail(1, "Unknown argument: %s; use -h for help", option)
		}
	}
	name := c.Next()
	if err := c.CheckEnd(); err != nil {
		return err
	}
	if i := slices.IndexFunc(sections, func(s dumpSection) bool { return slices.Contains(strings.Fields(s.names), name) }); i >= 0 {
		sections, name = sections[i:i+1], ""
	}
	return printDump(c, sections, name)
}

func (p *Command) dumpOne(c *shellcmd.Call) error {
	args, err := operands(c, noPackage)
	if err != nil {
		return err
	}
	return printDump(c, p.dumpSections(), args[0])
}

// printDump prints sections for the named package, or for all packages if the name is empty.
func printDump(c *shellcmd.Call, sections []dumpSection, name string) error {
	known, err := shellcmd.InvokeNoArgs(c, ipc.ListKnownPackages)
	if err != nil {
		return err
	}
	var packages []*ipc.PackageInfo
	for _, summary := range known {
		if name != "" && name != summary.Package {
			continue
		}
		info, err := shellcmd.Invoke(c, ipc.GetKnownPackage, summary.Package)
		if err != nil {
			return err
		}
		if info == nil {
			continue
		}
		if info.Removed { // Only its data is left.
			info.Manifest = android.Package{}
		}
		packages = append(packages, info)
	}
	if len(packages) == 0 {
		return printAnswer(c, "Unable to find package: "+name)
	}
	for _, section := range sections {
		if name == "" || section.perPackage {
			section.print(c, packages)
		}
	}
	return nil
}

// printBlock prints nothing if there are no lines. A blank line ends a block that is not indented.
func printBlock(c *shellcmd.Call, indent, title string, lines []string) {
	if len(lines) == 0 {
		return
	}
	c.Println(indent + title + ":")
	for _, line := range lines {
		c.Println(indent + "  " + line)
	}
	if indent == "" {
		c.Println("")
	}
}

func printPreferred(c *shellcmd.Call, packages []*ipc.PackageInfo) {
	for _, pkg := range packages {
		if home := (android.ComponentName{Package: pkg.Package, Class: pkg.State.Home}); home.Class != "" {
			printBlock(c, "", "Preferred Activities User 0", []string{
				"Non-Data Actions:", "    " + android.ActionMain + ":", "      " + dump.Identity("component", home) + " " + home.Short(),
			})
		}
	}
}

func printDeclaredPermissions(c *shellcmd.Call, packages []*ipc.PackageInfo) {
	var lines []string
	for _, pkg := range packages {
		for _, permission := range pkg.Manifest.Permissions {
			lines = append(lines, "Permission ["+permission.Name+"] ("+dump.Identity("permission", permission.Name)+"):",
				"  sourcePackage="+pkg.Package, "  uid="+strconv.Itoa(pkg.UID)+" gids=null type=0 prot="+permission.Level)
		}
	}
	printBlock(c, "", "Permissions", lines)
}

func printProviders(c *shellcmd.Call, packages []*ipc.PackageInfo) {
	var byName, byAuthority []string
	for _, pkg := range packages {
		for _, provider := range pkg.Manifest.Providers {
			object := "  Provider{" + dump.Identity("component", provider.Name) + " " + provider.Name.Short() + "}"
			byName = append(byName, provider.Name.Short()+":", object)
			for _, authority := range provider.Authorities {
				byAuthority = append(byAuthority, "["+authority+"]:", object)
			}
		}
	}
	printBlock(c, "", "Registered ContentProviders", byName)
	printBlock(c, "", "ContentProvider Authorities", byAuthority)
}
