package record

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

func storeWith(t *testing.T, writes ...store.Write) *store.Store {
	s, err := store.Open(filepath.Join(t.TempDir(), "state.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	if err := s.Commit(writes...); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestLoadKeepsOnlyProfilesInUse(t *testing.T) {
	device := Device{Fleet: "a-1", Number: 2, Apps: []App{{Digest: "d", Profile: "used"}}}
	s := storeWith(t, Fleets.Put("a-1", Fleet{}), Devices.Put(device.Name(), device), Profiles.Put("used", "text"), Profiles.Put("unused", ""))
	state, err := Load(s)
	profiles, _ := Profiles.All(s)
	refs, _ := state.Devices["a-1-2"].AppRefs(s)
	if err != nil || len(profiles) != 1 || !slices.Equal(refs, []api.AppRef{{Digest: "d", Profile: "text"}}) {
		t.Errorf("got the profiles %v and the apps %v (%v)", profiles, refs, err)
	}
	if fleet, number := SplitName(device.Name()); fleet != device.Fleet || number != device.Number {
		t.Errorf("the name splits into %s and %d", fleet, number)
	}
}

func TestLoadRefusesDanglingDevicesUntilCleared(t *testing.T) {
	for _, device := range []Device{{Fleet: "gone"}, {Fleet: "dev", Lease: "gone"}} {
		s := storeWith(t, Fleets.Put("dev", Fleet{}), Devices.Put(device.Name(), device))
		if _, err := Load(s); err == nil || !strings.Contains(err.Error(), "lab down") {
			t.Errorf("%+v: got %v", device, err)
		}
		clearErr := Clear(s)
		if virtual, attached, err := CountDevices(s); virtual+attached > 0 || err != nil || clearErr != nil {
			t.Errorf("after Clear: %d devices, %v, %v", virtual+attached, err, clearErr)
		}
	}
}
