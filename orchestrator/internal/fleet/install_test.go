package fleet

import (
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestASlowInstallOrUninstallKeepsItsLease(t *testing.T) {
	holder := Actor{Name: "ann", Role: api.RoleUser}
	for name, call := range map[string]func(*appsDevice, api.AppRef) error{
		"install":   func(d *appsDevice, mail api.AppRef) error { return d.install(holder, mail) },
		"uninstall": func(d *appsDevice, _ api.AppRef) error { return d.Uninstall(d.ctx, holder, "dev-1", "org.mail") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, _ := startAppsDevice(t, 0, nil)
			mail, done := d.storeBuild("org.mail", 1), make(chan error, 1)
			id, leave := d.takeShortLease()
			var answered time.Time
			_ = d.change(false, func() { // the device answers nothing until this function returns
				go func() { done <- call(d, mail) }()
				d.eventually("the call has begun", func() (begun bool) {
					d.locked(func() { begun = d.leases.byID[id].attendees.Load() > 1 })
					return begun
				})
				leave()
				time.Sleep(2 * shortTTL)
				answered = time.Now()
			})
			check(t, <-done)
			d.expectAWholeTTL(answered)
		})
	}
}
