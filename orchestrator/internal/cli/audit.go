package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

func newAuditCommand(c *cli) *cobra.Command {
	var options client.AuditOptions
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Show who leased, installed, faulted, loaded and changed what",
		Long: `Show the lab's audit log, oldest entry first: leases, installs, faults, loads, direct ports, changes of
fleets and, to an admin, tokens made and revoked. The log outlasts "lab down", and drops its oldest entries at 8 MiB.`,
		Example: `  lab audit --tail 20
  lab audit --by ci --action take-lease
  lab audit -d dev-3 -o json`,
		Args: arguments(),
		RunE: c.withLab(func(cmd *cobra.Command, lab *client.Client, _ []string) error {
			entries, err := lab.Audit(cmd.Context(), options)
			if err != nil {
				return err
			}
			table := textfmt.NewTable("TIME", "TOKEN", "ACTION", "SUBJECT", "DEVICES", "DETAIL")
			for _, entry := range entries {
				devices, detail := "", entry.Detail
				if entry.More > 0 {
					devices = textfmt.Count(len(entry.Devices)+entry.More, "device")
				} else if len(entry.Devices) > 0 {
					devices = describeDevices(entry.Devices)
				}
				if entry.Error != "" {
					detail = "cut short: " + entry.Error
				}
				table.Row(entry.Time.Local().Format(time.DateTime), entry.Token, entry.Action, entry.Subject, devices, detail)
			}
			return c.print(entries, table.Print)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Token, "by", "", "only what the token with this `name` did")
	flags.StringVar(&options.Action, "action", "", "only this `action`, such as take-lease or install-app")
	flags.StringVarP(&options.Device, "device", "d", "", "only the entries that name this `device`")
	flags.IntVar(&options.Tail, "tail", 0, "only this `number` of the newest entries (default: all)")
	completeFlag(cmd, "device", c.completeDevices)
	return cmd
}
