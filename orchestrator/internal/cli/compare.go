package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/compare"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/report"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

func newCompareCommand(c *cli) *cobra.Command {
	var tolerance *float64
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Compare two saved load results",
		Long: `Compare two results that "lab load --out FILE.json" saved. Each change has a 95% confidence interval,
and counts as better or worse only if the whole interval does. The intervals of a load that saturated
its host are wider, and each load's warnings are repeated. Loads on several models are also compared model by model.`,
		Example: `  lab compare before.json after.json
  lab compare main.json branch.json --fail-on-regression 10%`,
		Args: arguments("OLD", "NEW"),
		RunE: func(_ *cobra.Command, args []string) error {
			before, err := report.Read(args[0])
			if err != nil {
				return badInput(err)
			}
			after, err := report.Read(args[1])
			if err != nil {
				return badInput(err)
			}
			if tolerance != nil && before.Timing != after.Timing {
				return usagef("--fail-on-regression needs two results of one timing, and the old one is %q and the new one %q", before.Timing, after.Timing)
			}
			comparison := compare.Results(before, after)
			if err := c.print(comparison, func(w io.Writer) error { return report.Comparison(w, comparison) }); err != nil || tolerance == nil {
				return err
			}
			var names []string
			for _, change := range comparison.Regressions(*tolerance) {
				if subject := change.Subject(); subject != "" {
					change.Name += " on " + textfmt.Safe(subject)
				}
				names = append(names, change.Name)
			}
			if len(names) > 0 {
				return &exitError{statusThreshold, fmt.Errorf("worse: %s", strings.Join(names, ", "))}
			}
			return nil
		},
	}
	const usage = "exit 99 if a time is surely worse by more than this `percent`, or failures or drops surely rose"
	cmd.Flags().Func("fail-on-regression", usage, func(text string) error {
		value := strictyaml.Scalar(text)
		percent := value.Percent()
		if value.Err() != nil || percent < 0 {
			return fmt.Errorf("write a percentage, such as 10%%")
		}
		tolerance = &percent
		return nil
	})
	return cmd
}
