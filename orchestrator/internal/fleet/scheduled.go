package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// With a runtime that schedules, a fleet is declared to it whole, and it says which devices
// there are and which instance holds each name. With any other, this file does nothing.

// schedule declares the plans' fleets, and makes the plans follow the scheduler's choice of devices. It needs change.
func (m *Manager) schedule(ctx context.Context, plans []plan) error {
	if m.scheduler == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, runtimePatience)
	defer cancel()
	for i := range plans {
		f := plans[i].next
		names, err := m.scheduler.Declare(ctx, m.specOf(f, "", ""), f.Spec.Count)
		if err != nil {
			return m.schedulerError(err)
		}
		plans[i].follow(names)
	}
	return nil
}

// follow makes the plan end with exactly these devices.
func (p *plan) follow(names []string) {
	wanted := map[string]bool{}
	for _, name := range names {
		wanted[name] = true
	}
	members := slices.SortedFunc(slices.Values(slices.Concat(p.keep, p.remove)), compareDevices)
	p.add, p.keep, p.remove = nil, nil, nil
	for _, d := range members {
		if wanted[d.name] {
			p.keep = append(p.keep, d)
		} else {
			p.remove = append(p.remove, d)
		}
		delete(wanted, d.name)
	}
	for name := range wanted {
		fleet, number := splitName(name)
		p.add = append(p.add, deviceRecord{Fleet: fleet, Number: number, Seed: randomID(3)})
	}
	slices.SortFunc(p.add, func(a, b deviceRecord) int { return cmp.Compare(a.Number, b.Number) })
}

// splitName returns a device's fleet and number.
func splitName(device string) (string, int) {
	dash := strings.LastIndexByte(device, '-')
	number, _ := strconv.Atoi(device[dash+1:])
	return device[:max(dash, 0)], number
}

func (m *Manager) schedulerError(err error) error {
	m.doubtScheduler()
	if errors.Is(err, runtime.ErrUnsupported) {
		return api.Errorf(api.CodeUnsupported, "%v", err)
	}
	if m.noteRuntime(err) {
		return api.Errorf(api.CodeUnavailable, "%v", err)
	}
	return api.Errorf(api.CodeConflict, "%v", err)
}

// doubtScheduler has the next survey tell the scheduler of the stored fleets again.
func (m *Manager) doubtScheduler() {
	m.schedulerInStep.Store(false)
	m.surveyWanted.raise()
}

// reschedule undoes whatever the scheduler was told and the store was not, or the other way round.
func (m *Manager) reschedule(ctx context.Context) error {
	if m.scheduler == nil || m.schedulerInStep.Swap(true) {
		return nil
	}
	m.change.Lock()
	defer m.change.Unlock()
	var plans []plan
	members := m.members()
	for name, f := range m.fleets {
		plans = append(plans, plan{old: f, next: f, keep: members[name]})
	}
	err := m.schedule(ctx, plans)
	if err == nil {
		err = m.carryOut(slices.DeleteFunc(plans, func(p plan) bool { return len(p.add)+len(p.remove) == 0 }))
	}
	if err != nil {
		m.doubtScheduler()
		return err
	}
	return m.withdrawRemoved(ctx)
}

// withdrawRemoved takes from the scheduler every fleet that is not stored. It needs change.
func (m *Manager) withdrawRemoved(ctx context.Context) error {
	if err := withdraw(ctx, m.config.Runtime, m.fleets); err != nil {
		return m.schedulerError(err)
	}
	return nil
}

func withdraw(ctx context.Context, r runtime.Runtime, keep map[string]*fleet) error {
	scheduler, schedules := r.(runtime.Scheduler)
	if !schedules {
		return nil
	}
	declared, err := scheduler.Declared(ctx)
	for _, name := range declared {
		if err == nil && keep[name] == nil {
			err = scheduler.Withdraw(ctx, name)
		}
	}
	return err
}
