package load

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// This file has what differs in a load on attached devices, whose launches take seconds and cannot overlap.

const (
	// phoneAnswerTimeout is longer than the link waits for a launch, so it expires only if the controller is stuck.
	phoneAnswerTimeout = 3 * time.Minute
	phoneCheckTimeout  = time.Minute
	// A phone that a launch did not reach is looked for at each phoneRetryInterval. Once no other phone has
	// launches left to make, the load waits for a lost phone only until it has been gone for lostPhoneTimeout.
	phoneRetryInterval = time.Second
	lostPhoneTimeout   = 10 * time.Second
)

func (p *plan) measured() bool { return p.timing == api.TimingMeasured }

// checkOneTiming refuses a selection that has both virtual and attached devices.
func checkOneTiming(selected []api.Device) error {
	fleets := map[api.Timing][]string{}
	for _, d := range selected {
		if !slices.Contains(fleets[d.Timing()], d.Fleet) {
			fleets[d.Timing()] = append(fleets[d.Timing()], d.Fleet)
		}
	}
	if len(fleets) < 2 {
		return nil
	}
	virtual, measured := fleets[api.TimingVirtual], fleets[api.TimingMeasured]
	return invalid("fleet", "one load cannot mix virtual timings (%s) with measured ones (%s): "+
		"choose with --fleet %s or --fleet %s, or with --device or --label",
		strings.Join(virtual, ", "), strings.Join(measured, ", "), virtual[0], measured[0])
}

// checkPhones refuses what cannot be done to an attached device.
func (p *plan) checkPhones(Fleet) error {
	if !p.measured() {
		return nil
	}
	if len(p.Faults) > 0 {
		return invalid("faults", "the lab never injects a fault into an attached device: remove the faults, or choose virtual devices")
	}
	for i, stage := range p.Stages {
		if stage.Race > 1 {
			return invalid(fmt.Sprintf("stages[%d].race", i),
				"an attached device times one launch at a time, so launches cannot race on it: leave race out, or choose virtual devices")
		}
	}
	return nil
}

// phoneTurns gives each phone an equal share of a closed stage's count. Otherwise a fast phone
// would leave a slow one few samples, and a lost one, whose launches fail at once, would use up the count.
type phoneTurns struct {
	g    *generator
	free chan<- *device
	// turns has an element for each phone. Only the goroutine that took the phone from free uses its element.
	turns map[*device]*phoneTurn
	// working counts the phones that have launches left, and are not lost.
	working atomic.Int64
}

type phoneTurn struct {
	// left is the rest of the phone's share. It is negative in a stage that ends by time.
	left int64
	// lostAt is when a launch first failed to reach the phone. It is zero unless the latest launch did so.
	lostAt time.Time
}

// newPhoneTurns puts every phone that has a share into free.
func newPhoneTurns(g *generator, count int64, free chan<- *device) *phoneTurns {
	t := &phoneTurns{g: g, free: free, turns: map[*device]*phoneTurn{}}
	phones := int64(len(g.devices))
	for i, d := range g.devices {
		share := (count + phones - 1 - int64(i)) / phones
		if count == 0 {
			share = -1
		}
		if share != 0 {
			t.turns[d] = &phoneTurn{left: share}
			t.working.Add(1)
			free <- d
		}
	}
	return t
}

// release frees a phone for its next launch, unless it has made its share. Ctx ends with the stage.
func (t *phoneTurns) release(ctx context.Context, d *device, reached bool) {
	turn := t.turns[d]
	turn.left--
	wasWorking, isWorking := turn.lostAt.IsZero(), reached && turn.left != 0
	switch {
	case wasWorking && !isWorking:
		turn.lostAt = time.Now()
		t.working.Add(-1)
	case isWorking && !wasWorking:
		turn.lostAt = time.Time{}
		t.working.Add(1)
	}
	switch {
	case turn.left == 0:
	case reached:
		t.free <- d
	default:
		go func() {
			t.awaitReturn(ctx, d, turn)
			t.free <- d
		}()
	}
}

// awaitReturn waits until a lost phone is ready again. It gives up if the stage's count would otherwise never be reached.
func (t *phoneTurns) awaitReturn(ctx context.Context, d *device, turn *phoneTurn) {
	isBack := func(known api.Device) bool { return known.Name == d.name && known.State == api.StateReady }
	for turn.left < 0 || t.working.Load() > 0 || time.Since(turn.lostAt) < lostPhoneTimeout {
		if !sleepUntil(ctx, time.Now().Add(phoneRetryInterval)) || slices.ContainsFunc(t.g.fleet.AllDevices(), isBack) {
			return
		}
	}
}
