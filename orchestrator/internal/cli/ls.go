package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

func newLsCommand(c *cli) *cobra.Command {
	var selection api.Selection
	cmd := &cobra.Command{
		Use:   "ls",
		Short: "List the devices",
		Example: `  lab ls
  lab ls --fleet phones -l tier=low -o json`,
		Args: arguments(),
		RunE: c.withLab(func(cmd *cobra.Command, lab *client.Client, _ []string) error {
			devices, err := lab.Devices(cmd.Context(), selection)
			if err != nil {
				return err
			}
			if about, err := lab.Lab(cmd.Context()); err == nil && about.RuntimeError != "" {
				c.warn(about.RuntimeError)
			}
			return c.print(devices, deviceTable(devices).Print)
		}),
	}
	c.addSelectionFlags(cmd, &selection)
	return cmd
}

func deviceTable(devices []api.Device) *textfmt.Table {
	table := textfmt.NewTable("NAME", "STATE", "RUNTIME", "NODE", "CONTAINER", "BOOT", "ANDROID", "LABELS", "NOTE").AlignRight(5)
	for _, d := range devices {
		var boot string
		if d.Boot > 0 {
			boot = fmt.Sprintf("%.0f ms", d.Boot)
		}
		var labels []string
		for _, key := range slices.Sorted(maps.Keys(d.Labels)) {
			labels = append(labels, key+"="+d.Labels[key])
		}
		table.Row(d.Name, string(d.State), d.Runtime, d.Node, fmt.Sprintf("%.12s", d.ContainerID), boot,
			d.Android, strings.Join(labels, ","), deviceNote(d))
	}
	return table
}

func deviceNote(d api.Device) string {
	var notes []string
	if d.Lease != "" {
		notes = append(notes, "lease "+d.Lease)
	}
	for _, kind := range d.Faults {
		notes = append(notes, "fault "+string(kind))
	}
	if d.Reason != "" {
		notes = append(notes, d.Reason)
	}
	return strings.Join(notes, "; ")
}
