// Package warning words a load's warnings, for reports and comparisons.
package warning

import (
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// mostNamed is how many devices one warning names. The rest are counted.
const mostNamed = 8

// Texts returns each warning's text. A warning that several devices gave comes once, after their names.
func Texts(warnings []api.LoadWarning) []string {
	devices := map[string][]string{}
	for _, w := range warnings {
		if w.Device != "" {
			devices[w.Message] = append(devices[w.Message], w.Device)
		}
	}
	var texts []string
	for _, w := range warnings {
		names := devices[w.Message]
		switch {
		case w.Device == "":
			texts = append(texts, w.Message)
		case len(names) > mostNamed:
			texts = append(texts, fmt.Sprintf("on %s and %d more, %s", strings.Join(names[:mostNamed], ", "), len(names)-mostNamed, w.Message))
		case len(names) > 0:
			texts = append(texts, fmt.Sprintf("on %s, %s", strings.Join(names, ", "), w.Message))
		}
		delete(devices, w.Message)
	}
	return texts
}
