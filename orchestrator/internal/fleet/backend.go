package fleet

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"maps"
	"strings"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	// runtimeTimeout bounds a call that a healthy runtime answers at once.
	runtimeTimeout       = 30 * time.Second
	minReconcileInterval = 250 * time.Millisecond
	maxReconcileInterval = 5 * time.Second
	rewatchDelay         = time.Second
)

// backend is the manager's state for one runtime: its traits, its instances, and whether it answers.
type backend struct {
	m       *Manager
	runtime runtime.Runtime
	traits  runtime.Traits
	// scheduler, signaller and attacher are the runtime, or nil if it does not implement them.
	scheduler runtime.Scheduler
	signaller runtime.Signaller
	attacher  runtime.Attacher
	// storageBudget is the memory that the files of all the runtime's devices may take.
	storageBudget int64
	// schedulerInSync is cleared when the scheduler's fleets may differ from the stored ones.
	schedulerInSync atomic.Bool
	reconcileWanted signal

	// instances holds the started instances by the runtime's id. The manager's mu guards it and outage.
	instances map[string]*instance
	// outage is nil while the runtime answers.
	outage *outage
}

// outage is a period in which a runtime does not answer.
type outage struct {
	reason string
	ended  chan struct{}
}

func newBackend(m *Manager, r runtime.Runtime) *backend {
	b := &backend{m: m, runtime: r, traits: r.Traits(), reconcileWanted: newSignal(), instances: map[string]*instance{}}
	b.storageBudget = storageBudget(r)
	b.scheduler, _ = r.(runtime.Scheduler)
	b.signaller, _ = r.(runtime.Signaller)
	b.attacher, _ = r.(runtime.Attacher)
	return b
}

// secret returns the credential with which an instance proves its identity.
func (b *backend) secret(fleet, device, nonce string) string {
	subject := device + "\x00" + nonce
	if b.traits.SecretPerFleet {
		subject = fleet
	}
	mac := hmac.New(sha256.New, []byte(b.m.config.Secret))
	mac.Write([]byte(subject))
	return hex.EncodeToString(mac.Sum(nil))
}

// instanceSpec describes one instance to the runtime. With no device and nonce, it describes a whole fleet to a scheduler.
func (b *backend) instanceSpec(f *fleet, device, nonce string) runtime.Spec {
	limits, reserved := f.Spec.Limits, f.Spec.Reservations
	return runtime.Spec{
		Device: device, Fleet: f.Spec.Name, Nonce: nonce, Secret: b.secret(f.Spec.Name, device, nonce), Link: b.m.config.Link,
		Image: f.Image, Properties: f.properties, CPUs: limits.CPUs, MemoryBytes: limits.MemoryBytes, StorageBytes: storageOf(nonce),
		ReservedCPUs: reserved.CPUs, ReservedMemoryBytes: reserved.MemoryBytes, Constraints: f.Spec.Constraints,
	}
}

// adopt gives each device the running instance that an earlier controller started for it.
// The first reconcileInstances removes the other instances. Only Manager.restore calls adopt.
func (b *backend) adopt(ctx context.Context) error {
	listed, err := b.runtime.List(ctx)
	if err != nil {
		return err
	}
	for _, info := range listed {
		d := b.m.devices.byName[info.Device]
		if d == nil || d.backend != b || d.instance != nil || !info.Running {
			continue
		}
		revision := d.fleet.revision
		if !b.traits.ChoosesNonce {
			parts := strings.Split(info.Nonce, "-")
			if len(parts) != 3 || parts[0] != d.record.Seed {
				continue
			}
			revision = parts[1]
		}
		d.instance = &instance{device: d, nonce: info.Nonce, revision: revision, info: info, wasLinked: true}
		b.instances[info.ID] = d.instance
		d.refreshLocked()
	}
	return nil
}

// monitor reconciles the instances whenever that is asked for, and repeatedly during an outage.
func (b *backend) monitor() {
	ctx := b.m.ctx
	for wait(ctx, b.reconcileWanted) {
		began := time.Now()
		err := b.reconcileInstances(ctx)
		if ctx.Err() != nil {
			return
		}
		b.setOutage(err)
		// Listing takes longer as the fleet grows, so listing at a fixed rate would make a boot quadratic.
		sleep(ctx, min(max(minReconcileInterval, 4*time.Since(began)), maxReconcileInterval))
	}
}

// reconcileInstances compares the runtime's instances with the devices'. It marks the
// instances that have ended as failed, and removes the orphans, which belong to no device.
func (b *backend) reconcileInstances(ctx context.Context) error {
	m := b.m
	if err := b.resyncScheduler(ctx); err != nil {
		return err
	}
	// An instance that starts during the listing may be missing from the list, so only earlier ones are checked.
	var missing map[string]*instance
	m.locked(func() { missing = maps.Clone(b.instances) })
	listing, cancel := context.WithTimeout(ctx, runtimeTimeout)
	defer cancel()
	listed, err := b.runtime.List(listing)
	if err != nil {
		return err
	}
	var orphans []runtime.Instance
	m.locked(func() {
		for _, info := range listed {
			if info.Running {
				delete(missing, info.ID)
			}
			if b.instances[info.ID] == nil && m.devices.instanceLocked(info.Device, info.Nonce) == nil {
				orphans = append(orphans, info)
			}
		}
		for id := range missing {
			b.instanceEndedLocked(id)
		}
	})
	if err := removeInstances(ctx, b.runtime, orphans); err != nil && ctx.Err() == nil {
		m.config.Logger.Warn("cannot remove an orphan", "error", err)
	}
	return nil
}

func (b *backend) instanceEndedLocked(id string) {
	switch inst := b.instances[id]; {
	case inst == nil:
	case inst.beingKilled:
		inst.markFailedLocked(errKilled)
	default:
		inst.markFailedLocked(errEnded)
	}
}

// watchEnds marks instances as failed as soon as they end, if the runtime can report that.
func (b *backend) watchEnds() {
	m := b.m
	watcher, ok := b.runtime.(runtime.Watcher)
	if !ok {
		return
	}
	for {
		// The next reconciliation finds out why the watch ended, and what it missed.
		_ = watcher.Watch(m.ctx, func(id string) { m.locked(func() { b.instanceEndedLocked(id) }) })
		b.reconcileWanted.raise()
		if !sleep(m.ctx, rewatchDelay) {
			return
		}
	}
}

// noteIfUnavailable starts an outage if err means that the runtime does not answer, and reports whether it does mean that.
func (b *backend) noteIfUnavailable(err error) bool {
	unavailable := errors.Is(err, runtime.ErrUnavailable)
	if unavailable {
		b.setOutage(err)
	}
	return unavailable
}

// setOutage starts an outage, or ends it if err is nil, and publishes the change.
func (b *backend) setOutage(err error) {
	m := b.m
	m.mu.Lock()
	changed := (err != nil) != (b.outage != nil)
	if changed {
		if err != nil {
			b.outage = &outage{reason: err.Error(), ended: make(chan struct{})}
		} else {
			close(b.outage.ended)
			b.outage = nil
		}
		m.events.Append(api.Event{Type: api.EventRuntime, Message: runtimeErrorLocked(m.backends)})
	}
	m.mu.Unlock()
	if err != nil {
		b.reconcileWanted.raise()
	}
	if changed && err != nil {
		m.config.Logger.Error("the runtime is lost; waiting for it", "error", err)
	} else if changed {
		m.config.Logger.Info("the runtime is back")
	}
}

func (b *backend) currentOutage() *outage {
	b.m.mu.Lock()
	defer b.m.mu.Unlock()
	return b.outage
}

// awaitAvailable waits for the end of any outage. It returns false if ctx ends first.
func (b *backend) awaitAvailable(ctx context.Context) bool {
	current := b.currentOutage()
	return ctx.Err() == nil && (current == nil || wait(ctx, current.ended))
}
