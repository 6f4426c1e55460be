package fleet

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/access"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// TestStateVersion1 reads a file that format 1 wrote. It is never to be written again: every later lab must read it.
func TestStateVersion1(t *testing.T) {
	packed, err := os.Open("testdata/state-v1.db.gz")
	check(t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	check(t, err)
	content, err := io.ReadAll(unpacked)
	check(t, err)
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "state.db"), content, 0o600))
	b := openLab(t, newFakeRuntime(), dir)
	tokens, err := access.Open(b.config.Store, "the owner's")
	check(t, err)
	profiles, err := record.Profiles.All(b.config.Store)
	check(t, err)

	var got []string
	add := func(kind string, value any) {
		text, err := json.Marshal(value)
		check(t, err)
		got = append(got, fmt.Sprintf("%s %s", kind, text))
	}
	b.locked(func() {
		for _, name := range sortedKeys(b.fleets) {
			add("fleet", b.fleets[name].Fleet)
		}
		for _, d := range b.devices.sortedLocked() {
			add("device", d.record)
		}
		for _, l := range b.leases.byID {
			add(l.id, l.Lease)
		}
	})
	add("apps", withoutUses(b.StoredApps()))
	add("profiles", profiles)
	add("tokens", tokens.List())
	want, err := os.ReadFile("testdata/state-v1.txt")
	check(t, err)
	if diff := cmp.Diff(strings.Split(strings.TrimSpace(string(want)), "\n"), got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// Running devices carry these, so a lab that worked them out anew would replace or refuse every device that it adopts.
func TestDerivedValuesAreStable(t *testing.T) {
	m := &Manager{config: Config{Secret: "s", Link: runtime.Link{SocketDir: "/lab"}}}
	b := newBackend(m, newFakeRuntime())
	declared := api.FleetSpec{Name: "dev", Pool: new(2), Properties: map[string]string{"a": "b"}}
	f := newFleet(record.Fleet{Image: "image", Spec: declared}, b, m.config.Link)
	const want = "f82fb20c 664b6c29503eaffb6007e2adcb5673f4a2ec6582c0e8a0b3de4b139ba135af40"
	if got := f.revision + " " + b.instanceSpec(f, "dev-1", "n").Secret; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// withoutUses leaves only what the state file holds of each app.
func withoutUses(stored []api.App) []api.App {
	for i := range stored {
		stored[i].Uploaded, stored[i].Fleets, stored[i].Devices = time.Time{}, nil, 0
	}
	return stored
}
