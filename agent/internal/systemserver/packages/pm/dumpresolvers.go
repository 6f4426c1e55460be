//go:build linux

package pm

import (
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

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
