//go:build linux

// Package dump holds what the services' dumps share, in the layout that tools parse from Android's dumpsys.
package dump

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// Section is a part of a dump that an argument selects, such as the "recents" of "dumpsys activity recents".
type Section struct {
	// Names are the section's name and its abbreviations, separated by spaces.
	Names string
	// ByPackage says that Print takes a package as its next argument, and then shows only that package.
	ByPackage bool
	Print     func(*shellcmd.Call) error
}

// Find returns the section that has the name, or nil.
func Find(sections []Section, name string) *Section {
	for i, section := range sections {
		if slices.Contains(strings.Fields(section.Names), name) {
			return &sections[i]
		}
	}
	return nil
}

// NoArguments refuses the arguments of a dump that has no sections. A dump always prints all that it has, as -a asks.
func NoArguments(c *shellcmd.Call) error {
	c.Args = slices.DeleteFunc(c.Args, func(arg string) bool { return arg == "-a" })
	if len(c.Args) > 0 {
		return c.Fail(1, "Unknown argument: %s", c.Args[0])
	}
	return nil
}

// Sections prints the section that the next argument names, or all of them if there is no argument.
// A package, given after the section or with -p, limits the dump to what belongs to that package.
func Sections(c *shellcmd.Call, service string, sections []Section) error {
	var operands []string
	pkg, byPackage := "", slices.ContainsFunc(sections, func(s Section) bool { return s.ByPackage })
	for len(c.Args) > 0 {
		switch arg := c.Next(); {
		case arg == "-a":
		case arg == "-p" && byPackage:
			pkg = c.Required(arg)
		case strings.HasPrefix(arg, "-"):
			return c.Fail(1, "Unknown argument: %s", arg)
		default:
			operands = append(operands, arg)
		}
	}
	if c.Err() != nil {
		return c.Err()
	}
	if len(operands) == 0 {
		return printAll(c, sections, pkg)
	}
	section := Find(sections, operands[0])
	if section == nil {
		var known []string
		for _, section := range sections {
			known = append(known, strings.Fields(section.Names)[0])
		}
		return c.Fail(1, "Bad %s command: %s\nUse one of: %s", service, operands[0], strings.Join(known, ", "))
	}
	c.Args = operands[1:]
	if pkg != "" {
		c.Args = append(c.Args, pkg)
	}
	if len(c.Args) > 1 || len(c.Args) == 1 && !section.ByPackage {
		return c.Fail(1, "Unknown argument: %s", c.Args[len(c.Args)-1])
	}
	return section.Print(c)
}

func printAll(c *shellcmd.Call, sections []Section, pkg string) error {
	for _, section := range sections {
		if pkg != "" && !section.ByPackage {
			continue
		}
		c.Args = strings.Fields(pkg)
		if err := section.Print(c); err != nil {
			return err
		}
		c.Println("")
	}
	return nil
}

// Identity imitates Java's identity hash: an object of the same kind and key has the same hash in every dump.
func Identity(kind string, key ...any) string {
	sum := fnv.New32a()
	fmt.Fprintln(sum, kind, key)
	return fmt.Sprintf("%07x", sum.Sum32()>>4)
}

// ActivityRecord names an activity as Android's ActivityRecord.toString does.
func ActivityRecord(apiLevel int, token uint64, component android.ComponentName, taskID int) string {
	name := component.Short()
	if apiLevel == android.Android13 {
		name += "}" // a stray brace that only this release prints, and that tools must cope with
	}
	return fmt.Sprintf("ActivityRecord{%s u0 %s t%d}", Identity("activity", token), name, taskID)
}

// IntentFilter prints a line for each thing that the filter matches.
func IntentFilter(c *shellcmd.Call, indent string, filter android.IntentFilter) {
	printEach := func(label string, values []string) {
		for _, value := range values {
			c.Printf("%s%s: \"%s\"\n", indent, label, value)
		}
	}
	printEach("Action", filter.Actions)
	printEach("Category", filter.Categories)
	printEach("Scheme", filter.Schemes)
	for _, authority := range filter.Authorities {
		c.Printf("%sAuthority: \"%s\": %d\n", indent, authority.Host, cmp.Or(authority.Port, -1))
	}
	for _, path := range filter.Paths {
		c.Printf("%sPath: \"PatternMatcher{%s: %s}\"\n", indent, [...]string{"LITERAL", "PREFIX", "GLOB"}[path.Kind%3], path.Text)
	}
	printEach("Type", filter.Types)
}

// ProcessLabel returns "PID:NAME/USER". An app's user is written "u0aN", and any other as its uid.
func ProcessLabel(pid int, name string, uid int) string {
	user := strconv.Itoa(uid)
	if uid >= android.FirstAppUID {
		user = "u0a" + strconv.Itoa(uid-android.FirstAppUID)
	}
	return fmt.Sprintf("%d:%s/%s", pid, name, user)
}

// ProcessRecord names a process as Android's ProcessRecord.toString does. A pid of 0 means no process.
func ProcessRecord(pid int, name string, uid int) string {
	if pid == 0 {
		return "null"
	}
	return "ProcessRecord{" + Identity("process", pid) + " " + ProcessLabel(pid, name, uid) + "}"
}

// Components prints a heading, and then the records whose component name contains the next argument.
func Components[Record any](c *shellcmd.Call, heading string, records []Record, nameOf func(Record) android.ComponentName, show func(Record)) {
	filter, shown := c.Next(), false
	c.Println(heading)
	for _, record := range records {
		if name := nameOf(record); strings.Contains(name.String(), filter) || strings.Contains(name.Short(), filter) {
			show(record)
			shown = true
		}
	}
	if !shown {
		c.Println("  (nothing)")
	}
}
