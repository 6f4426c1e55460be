package cli

import (
	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

func newLoadCommand(c *cli) *cobra.Command {
	var (
		flags     loadFlags
		selection api.Selection
	)
	cmd := &cobra.Command{
		Use:   "load [TARGET]",
		Short: "Load-test launches on the running devices",
		Long: `Launch TARGET, a package or package/.Class, over and over on every ready device, and report
percentiles by phase. With no TARGET it launches the sample app. Ctrl-C reports what ran.`,
		Example: `  lab load --mode cold --count 400 --concurrency 8
  lab load --rate 50 --duration 10s --threshold 'p99<50ms' --out report.html
  lab load --find-max --threshold 'p99<50ms'
  lab load --scenario rush.yaml --out rush.json`,
		Args:              arguments("[TARGET]"),
		ValidArgsFunction: firstArgument(c.completePackages),
		RunE: func(cmd *cobra.Command, args []string) error {
			job, err := flags.job(append(args, "")[0])
			if err != nil {
				return err
			}
			if len(selection.Devices) > 0 || len(selection.Labels) > 0 || selection.Fleet != "" {
				job.spec.Selection = selection
			}
			return c.withLab(func(cmd *cobra.Command, lab *client.Client, _ []string) error {
				return job.run(cmd.Context(), c, lab)
			})(cmd, args)
		},
	}
	flags.register(cmd)
	c.addSelectionFlags(cmd, &selection)
	c.addOutputFlag(cmd)
	return cmd
}
