//go:build linux

package instrument

import (
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// textReporter prints each report's stream or, if raw, all of its fields.
type textReporter struct {
	*shellcmd.Call
	raw bool
}

func (t textReporter) report(r report) error {
	if stream, ok := r.Results["stream"]; ok && !t.raw {
		t.Print(stream)
		if r.final {
			t.Println("")
		}
		return t.Flush()
	}
	entry, code := "INSTRUMENTATION_STATUS", "INSTRUMENTATION_STATUS_CODE"
	if r.final {
		entry, code = "INSTRUMENTATION_RESULT", "INSTRUMENTATION_CODE"
	}
	for _, key := range slices.Sorted(maps.Keys(r.Results)) {
		t.Printf("%s: %s=%s\n", entry, key, r.Results[key])
	}
	t.Printf("%s: %d\n", code, r.Code)
	return t.Flush()
}

func (t textReporter) abort(message string) error {
	t.Println(message)
	return t.Flush()
}
