package report

import (
	"fmt"
	"io"

	"github.com/zygotelab/zygotelab/orchestrator/internal/load/compare"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// Comparison prints the changes between two loads.
func Comparison(w io.Writer, c compare.Comparison) error {
	t := textfmt.NewTable("FIGURE", "OLD", "NEW", "CHANGE", fmt.Sprintf("%.0f%% INTERVAL", 100*c.Confidence), "VERDICT").AlignRight(1, 2, 3, 4)
	for _, change := range c.Changes {
		unit, changeUnit, interval := " ms", "%", ""
		if change.Unit == "%" {
			unit, changeUnit = "%", " pt"
		}
		if change.Interval != nil {
			interval = fmt.Sprintf("%+.1f to %+.1f%s", change.Interval.Low, change.Interval.High, changeUnit)
		}
		t.Row(change.Name, formatRounded(change.Old)+unit, formatRounded(change.New)+unit,
			fmt.Sprintf("%+.1f%s", change.Percent, changeUnit), interval, string(change.Verdict))
	}
	var notes []string
	for _, warning := range c.Warnings {
		notes = append(notes, "Warning: "+warning+".")
	}
	return printSections(w, t, paragraphs(append(notes, "An interval covers chance within the two runs, not a host whose speed drifted between them.")...))
}
