package record

import (
	"errors"
	"fmt"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// State is the content of the tables, under their keys.
type State struct {
	Fleets  map[string]Fleet
	Devices map[string]Device
	Leases  map[string]Lease
}

// Load reads the tables and checks that they agree. It deletes the profiles that no device refers to.
func Load(s *store.Store) (State, error) {
	fleets, fleetsErr := Fleets.All(s)
	devices, devicesErr := Devices.All(s)
	leases, leasesErr := Leases.All(s)
	unusedProfiles, profilesErr := Profiles.All(s)
	if err := errors.Join(fleetsErr, devicesErr, leasesErr, profilesErr); err != nil {
		return State{}, err
	}
	for name, device := range devices {
		_, hasFleet := fleets[device.Fleet]
		_, hasLease := leases[device.Lease]
		if !hasFleet || (device.Lease != "" && !hasLease) {
			return State{}, fmt.Errorf("the stored device %s has lost its fleet or lease: start afresh with `lab down`", name)
		}
		for _, app := range device.Apps {
			delete(unusedProfiles, app.Profile)
		}
	}
	var deletions []store.Write
	for key := range unusedProfiles {
		deletions = append(deletions, Profiles.Delete(key))
	}
	_ = s.Commit(deletions...) // a full disk must not keep the lab from starting
	return State{Fleets: fleets, Devices: devices, Leases: leases}, nil
}

// AppRefs returns the device's own apps, each with the text of its profile.
func (d Device) AppRefs(s *store.Store) ([]api.AppRef, error) {
	var refs []api.AppRef
	for _, app := range d.Apps {
		profile, _, err := Profiles.Get(s, app.Profile)
		if err != nil {
			return nil, err
		}
		refs = append(refs, api.AppRef{Digest: app.Digest, Profile: profile})
	}
	return refs, nil
}

// HasDevices reports whether a store declares any device.
func HasDevices(s *store.Store) (bool, error) {
	devices, err := Devices.All(s)
	return len(devices) > 0, err
}

// Clear empties the tables. No fleet manager may be using the store.
func Clear(s *store.Store) error {
	return s.Commit(Fleets.Clear(), Devices.Clear(), Leases.Clear(), Profiles.Clear())
}
