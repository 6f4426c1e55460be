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
	Print func(*shellcmd.Call) error
}

// Sections prints the section that the next argument names, or all of them if there is no argument.
func Sections(c *shellcmd.Call, service string, sections []Section) error {
	for option := range c.Flags {
		if option != "-a" && option != "-c" {
			return c.Fail(1, "Unknown argument: %s", option)
		}
	}
	if wanted := c.Next(); wanted != "" {
		var known []string
		for _, section := range sections {
			names := strings.Fields(section.Names)
			if slices.Contains(names, wanted) {
				return section.Print(c)
			}
			known = append(known, names[0])
		}
		return c.Fail(1, "Bad %s command: %s\nUse one of: %s", service, wanted, strings.Join(known, ", "))
	}
	for _, section := range sections {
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
func ActivityRecord(token uint64, component android.ComponentName, taskID int) string {
	return fmt.Sprintf("ActivityRecord{%s u0 %s t%d}", Identity("activity", token), component.Short(), taskID)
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
