package fleet

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// These tables and their records are part of the stored format.
const (
	fleetTable  store.Table[fleetRecord]  = "fleets"
	deviceTable store.Table[deviceRecord] = "devices"
	leaseTable  store.Table[leaseRecord]  = "leases"
	// profileTable holds each profile once, however many devices were given it.
	profileTable store.Table[string] = "profiles"
)

type fleetRecord struct {
	Spec api.FleetSpec `json:"spec"`
	// Image is the runtime's reference to Spec.Image.
	Image string `json:"image"`
}

type deviceRecord struct {
	Fleet  string `json:"fleet"`
	Number int    `json:"number"`
	// Seed tells the device from an earlier one of the same name.
	Seed  string `json:"seed"`
	Lease string `json:"lease,omitempty"`
	// Dirty is set from the end of a lease until the device has been wiped.
	Dirty bool `json:"dirty,omitempty"`
	// Apps were installed besides the fleet's. A later one hides an earlier one of its package.
	Apps []extraApp `json:"apps,omitempty"`
}

func (r deviceRecord) name() string { return r.Fleet + "-" + strconv.Itoa(r.Number) }

// dropApps leaves the old list whole, since memory holds it until the change is stored.
func (r *deviceRecord) dropApps(drop func(extraApp) bool) {
	r.Apps = slices.DeleteFunc(slices.Clone(r.Apps), drop)
}

type extraApp struct {
	Package string `json:"package"`
	Digest  string `json:"digest"`
	// Profile is a key of profileTable.
	Profile string `json:"profile,omitempty"`
	// Leased apps go when the lease ends.
	Leased bool `json:"leased,omitempty"`
}

type leaseRecord struct {
	Holder    string     `json:"holder"`
	TTL       api.Millis `json:"ttl_ms"`
	ADBServer string     `json:"adb_server"`
}

// fleet is a fleet's record, and what follows from it. It never changes; Apply makes another.
type fleet struct {
	fleetRecord
	properties map[string]string
	replies    []Reply
	// revision changes with anything that only a new instance can take on.
	revision string
}

func (m *Manager) newFleet(record fleetRecord) *fleet {
	spec := record.Spec
	properties := map[string]string{}
	maps.Copy(properties, spec.Properties)
	if spec.Pool != nil {
		properties[android.PropPoolSize] = strconv.Itoa(*spec.Pool)
	}
	for name, limit := range spec.Timeouts {
		properties[android.Timeout(name).Property()] = limit.Duration().String()
	}
	if spec.Limits.MemoryBytes > 0 {
		properties[android.PropMemoryLimit] = strconv.FormatInt(spec.Limits.MemoryBytes, 10)
	}
	link := m.config.Link
	// fmt prints maps in the order of their keys.
	fixed := fmt.Sprintf("%q %q %v %q %q %q", record.Image, properties, spec.Limits.CPUs, link.SocketDir, link.Address, link.Pin)
	if m.scheduler != nil {
		fixed += fmt.Sprintf(" %v %q", spec.Reservations, spec.Constraints)
	}
	return &fleet{fleetRecord: record, properties: properties, replies: compileReplies(spec.ADBReplies), revision: hash(fixed)[:8]}
}

// specOf describes an instance to the runtime, or without a device's name all of the fleet's to a scheduler.
func (m *Manager) specOf(f *fleet, device, nonce string) runtime.Spec {
	spec := f.Spec
	return runtime.Spec{
		Device: device, Fleet: spec.Name, Nonce: nonce, Secret: m.secretOf(spec.Name, device, nonce), Link: m.config.Link,
		Image: f.Image, Properties: f.properties, CPUs: spec.Limits.CPUs, MemoryBytes: spec.Limits.MemoryBytes,
		ReservedCPUs: spec.Reservations.CPUs, ReservedMemoryBytes: spec.Reservations.MemoryBytes, Constraints: spec.Constraints,
	}
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

func randomID(bytes int) string {
	id := make([]byte, bytes)
	_, _ = rand.Read(id) // it cannot fail
	return hex.EncodeToString(id)
}

func jsonText[T any](value T) string {
	text, _ := json.Marshal(value) // only plain values come here
	return string(text)
}

// HasDevices reports whether a store declares any device.
func HasDevices(s *store.Store) (bool, error) {
	devices, err := deviceTable.All(s)
	return len(devices) > 0, err
}

// Forget deletes the fleets and leases of a store that no manager has open.
func Forget(s *store.Store) error {
	return s.Commit(fleetTable.Clear(), deviceTable.Clear(), leaseTable.Clear(), profileTable.Clear())
}

// load fills an empty manager from the store, and drops the records that nothing refers to.
func (m *Manager) load() error {
	s := m.config.Store
	fleets, fleetsErr := fleetTable.All(s)
	devices, devicesErr := deviceTable.All(s)
	leases, leasesErr := leaseTable.All(s)
	unusedProfiles, profilesErr := profileTable.All(s)
	if err := errors.Join(fleetsErr, devicesErr, leasesErr, profilesErr); err != nil {
		return err
	}
	for name, record := range fleets {
		m.fleets[name] = m.newFleet(record)
		m.config.Metrics.AddFleet(name)
	}
	for id, record := range leases {
		m.leases[id] = newLease(id, record)
	}
	for name, record := range devices {
		if m.fleets[record.Fleet] == nil || (record.Lease != "" && m.leases[record.Lease] == nil) {
			return fmt.Errorf("the stored device %s has lost its fleet or lease: start afresh with `lab down`", name)
		}
		m.addDevice(record)
		for _, app := range record.Apps {
			delete(unusedProfiles, app.Profile)
		}
	}
	for _, d := range m.ordered() {
		if l := d.lease(); l != nil {
			l.devices = append(l.devices, d)
		}
	}
	var sweep []store.Write
	for key := range unusedProfiles {
		sweep = append(sweep, profileTable.Delete(key))
	}
	_ = s.Commit(sweep...) // a full disk must not keep the lab from starting
	return nil
}

// rewrite edits the records of devices, commits them with more writes, and only then
// changes memory, where applied runs under mu. It needs change, and not mu.
func (m *Manager) rewrite(devices []*device, edit func(*deviceRecord), applied func(), more ...store.Write) error {
	records := make([]deviceRecord, len(devices))
	for i, d := range devices {
		records[i] = d.record
		edit(&records[i])
		if !d.removed {
			more = append(more, deviceTable.Put(d.name, records[i]))
		}
	}
	if err := m.config.Store.Commit(more...); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, d := range devices {
		d.record = records[i]
	}
	applied()
	for _, d := range devices {
		d.refresh()
	}
	return nil
}
