//go:build linux

package pm

import (
	"cmp"
	"fmt"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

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
