package audit

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// appendAll opens a log, appends the entries, and returns all that the log then has.
func appendAll(t *testing.T, path string, entries ...api.AuditEntry) []api.AuditEntry {
	t.Helper()
	log, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	for _, entry := range entries {
		if err := log.Append(entry); err != nil {
			t.Fatal(err)
		}
	}
	all, err := log.Entries()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestALogGoesOnAfterLinesThatItCannotRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	stored := `{"version":1,"number":7,"token":"ann"}` + "\n" + `{"version":2,"number":"x"}` + "\n" + `{"version":1,"num`
	if err := os.WriteFile(path, []byte(stored), 0o600); err != nil {
		t.Fatal(err)
	}
	got := appendAll(t, path, api.AuditEntry{Token: "bob", Detail: "two\nlines"})
	if len(got) != 2 || got[0].Token != "ann" || got[1].Number != 8 || got[1].Detail != "two\nlines" {
		t.Errorf("the log holds %+v", got)
	}
}

func TestALogAndItsEntriesAreBounded(t *testing.T) {
	const count = 1500
	large := api.AuditEntry{Detail: strings.Repeat("я", 2*maxText), Devices: slices.Repeat([]string{strings.Repeat("d", 60)}, 10_000)}
	got := appendAll(t, filepath.Join(t.TempDir(), "audit.log"), slices.Repeat([]api.AuditEntry{large}, count)...)
	last := got[len(got)-1]
	if got[0].Number == 1 || last.Number != count || len(got) != int(count-got[0].Number+1) {
		t.Errorf("the log holds %d entries, from %d to %d", len(got), got[0].Number, last.Number)
	}
	if len(last.Devices) != maxDevices || last.More != 10_000-maxDevices || last.Detail != strings.Repeat("я", maxText) {
		t.Errorf("an entry has %d devices and %d more, and %d bytes of detail", len(last.Devices), last.More, len(last.Detail))
	}
}
