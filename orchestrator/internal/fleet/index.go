package fleet

import (
	"cmp"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// deviceIndex holds a lab's devices, including those that are still being removed.
type deviceIndex struct {
	byName map[string]*device
	// sorted caches sortedLocked, and is nil after byName has changed.
	sorted []*device
	// lastTransportID is the adb transport id of the newest device.
	lastTransportID uint64
}

// addLocked gives a device its transport id, and puts it in the place of any device of the same name.
func (x *deviceIndex) addLocked(d *device) {
	x.lastTransportID++
	d.transportID, x.byName[d.name], x.sorted = x.lastTransportID, d, nil
}

func (x *deviceIndex) deleteLocked(name string) {
	delete(x.byName, name)
	x.sorted = nil
}

func (x *deviceIndex) findLocked(name string) (*device, error) {
	if d := x.byName[name]; d != nil {
		return d, nil
	}
	return nil, api.Errorf(api.CodeNotFound, "there is no device %q: `lab ls` lists them", name)
}

// sortedLocked returns the devices by fleet and then by number. The caller must not change the list.
func (x *deviceIndex) sortedLocked() []*device {
	if x.sorted == nil {
		x.sorted = slices.SortedFunc(maps.Values(x.byName), compareDevices)
	}
	return x.sorted
}

// viewsLocked returns adb's view of the devices in order, without those that are being removed.
func (x *deviceIndex) viewsLocked() []View {
	views := make([]View, 0, len(x.byName))
	for _, d := range x.sortedLocked() {
		if !d.removed {
			views = append(views, d.view)
		}
	}
	return views
}

// instanceLocked returns a device's current instance if it has that nonce, and otherwise nil.
func (x *deviceIndex) instanceLocked(device, nonce string) *instance {
	if d := x.byName[device]; d != nil && d.instance != nil && d.instance.nonce == nonce {
		return d.instance
	}
	return nil
}

func compareDevices(a, b *device) int {
	return cmp.Or(cmp.Compare(a.fleetName, b.fleetName), cmp.Compare(a.record.Number, b.record.Number))
}

// CompareNames orders devices' names by fleet, and then by number.
func CompareNames(a, b string) int {
	fleetA, numberA := record.SplitName(a)
	fleetB, numberB := record.SplitName(b)
	return cmp.Or(cmp.Compare(fleetA, fleetB), cmp.Compare(numberA, numberB))
}

func names(devices []*device) []string { return convert.Each(devices, (*device).Name) }
