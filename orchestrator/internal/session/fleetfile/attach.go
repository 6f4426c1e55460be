package fleetfile

import (
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// attach reads `true` for every device of the usual adb server, or an object that narrows that.
func (r *fleetReader) attach(v value) {
	attach := &api.AttachSpec{}
	if v.IsScalar() {
		if v.Bool() {
			r.fleet.Spec.Attach = attach
		}
		return
	}
	r.fleet.Spec.Attach = attach
	v.Object(fields{
		"server": func(v value) { attach.Server = trimmed(r.at("attach.server", v)) },
		"serials": func(v value) {
			for i, item := range r.at("attach.serials", v).List(api.MaxDevices) {
				attach.Serials = append(attach.Serials, trimmed(r.at(fmt.Sprintf("attach.serials[%d]", i), item)))
			}
			if len(attach.Serials) == 0 {
				v.Failf("the list is empty: name a serial, or leave the key out for every device")
			}
		},
	})
}

// HasAttached reports whether any fleet is an attached one.
func (d *Declaration) HasAttached() bool {
	return slices.ContainsFunc(d.Fleets, func(f Fleet) bool { return f.Spec.Attach != nil })
}

// HasVirtual reports whether any fleet needs a runtime to boot its devices.
func (d *Declaration) HasVirtual() bool {
	return slices.ContainsFunc(d.Fleets, func(f Fleet) bool { return f.Spec.Attach == nil })
}
