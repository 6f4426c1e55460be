// Package record defines the tables in which a lab stores its fleets, devices and leases.
// The tables' names and the records' JSON are the stored format, which every later lab must read.
package record

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// The tables. Fleets and devices are stored by name, and leases by id.
const (
	Fleets  store.Table[Fleet]  = "fleets"
	Devices store.Table[Device] = "devices"
	Leases  store.Table[Lease]  = "leases"
	// Profiles holds each app profile once, under its ProfileKey, however many devices were given it.
	Profiles store.Table[string] = "profiles"
)

// Fleet is a fleet as it was last applied.
type Fleet struct {
	Spec api.FleetSpec `json:"spec"`
	// Image is the runtime's reference to Spec.Image.
	Image string `json:"image"`
}

// Device is one numbered place in a fleet.
type Device struct {
	Fleet  string `json:"fleet"`
	Number int    `json:"number"`
	// Seed is random, and tells the device from an earlier device of the same name.
	Seed string `json:"seed"`
	// Serial is an attached device's serial on its fleet's adb server. It is empty for a virtual device.
	Serial string `json:"serial,omitempty"`
	// Lease is the id of the lease that holds the device, or empty.
	Lease string `json:"lease,omitempty"`
	// Dirty is set from the end of a lease until the device has been wiped.
	Dirty bool `json:"dirty,omitempty"`
	// Apps were installed besides the fleet's. A later entry overrides an earlier one for the same package.
	Apps []App `json:"apps,omitempty"`
}

// Name is "FLEET-NUMBER".
func (d Device) Name() string { return d.Fleet + "-" + strconv.Itoa(d.Number) }

// SplitName returns the fleet and the number in a device's name.
func SplitName(device string) (fleet string, number int) {
	dash := strings.LastIndexByte(device, '-')
	number, _ = strconv.Atoi(device[dash+1:])
	return device[:max(dash, 0)], number
}

// DropApps removes the matching apps. It copies the list, which other copies of the record share.
func (d *Device) DropApps(match func(App) bool) {
	d.Apps = slices.DeleteFunc(slices.Clone(d.Apps), match)
}

// HasApp reports whether any of the device's apps matches.
func (d Device) HasApp(match func(App) bool) bool { return slices.ContainsFunc(d.Apps, match) }

// HasUserApps reports whether a user's token has installed an app outside a lease. Such a device is not clean.
func (d Device) HasUserApps() bool {
	return d.HasApp(func(app App) bool { return app.User != "" })
}

// DropUserApps removes the apps that must not survive a wipe: those of a lease, and those of users' tokens.
func (d *Device) DropUserApps() {
	d.DropApps(func(app App) bool { return app.Leased || app.User != "" })
}

// App is an app that was installed on one device, besides its fleet's apps or in the place of one.
type App struct {
	Package string `json:"package"`
	Digest  string `json:"digest"`
	// Profile is a key of Profiles, or empty.
	Profile string `json:"profile,omitempty"`
	// Leased is set if the app is to be removed when the device's lease ends.
	Leased bool `json:"leased,omitempty"`
	// User names the token that installed the app outside a lease. It is empty for an admin's token.
	User string `json:"user,omitempty"`
}

// ProfileKey returns a profile's key in Profiles.
func ProfileKey(profile string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(profile))) }

// Lease is a reservation of the devices whose records name it.
type Lease struct {
	// Holder is the name of the token that took the lease.
	Holder    string     `json:"holder"`
	TTL       api.Millis `json:"ttl_ms"`
	ADBServer string     `json:"adb_server"`
}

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
	if err := errors.Join(fleetsErr, devicesErr, leasesErr); err != nil {
		return State{}, err
	}
	for name, device := range devices {
		_, hasFleet := fleets[device.Fleet]
		_, hasLease := leases[device.Lease]
		if !hasFleet || (device.Lease != "" && !hasLease) {
			return State{}, fmt.Errorf("the stored device %s has lost its fleet or lease: start afresh with `lab down`", name)
		}
	}
	_ = DeleteUnusedProfiles(s, slices.Collect(maps.Values(devices))) // a full disk must not keep the lab from starting
	return State{Fleets: fleets, Devices: devices, Leases: leases}, nil
}

// DeleteUnusedProfiles deletes the profiles that none of the devices refers to.
func DeleteUnusedProfiles(s *store.Store, devices []Device) error {
	keys, err := Profiles.Keys(s)
	if err != nil {
		return err
	}
	used := map[string]bool{}
	for _, device := range devices {
		for _, app := range device.Apps {
			used[app.Profile] = true
		}
	}
	var deletions []store.Write
	for _, key := range keys {
		if !used[key] {
			deletions = append(deletions, Profiles.Delete(key))
		}
	}
	return s.Commit(deletions...)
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

// CountDevices counts the devices of each kind that a store declares.
func CountDevices(s *store.Store) (virtual, attached int, err error) {
	devices, err := Devices.All(s)
	for _, device := range devices {
		if device.Serial != "" {
			attached++
		}
	}
	return len(devices) - attached, attached, err
}

// Clear empties the tables. No fleet manager may be using the store.
func Clear(s *store.Store) error {
	return s.Commit(Fleets.Clear(), Devices.Clear(), Leases.Clear(), Profiles.Clear())
}
