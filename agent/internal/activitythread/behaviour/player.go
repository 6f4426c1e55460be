//go:build linux

// Package behaviour plays an app's behaviour profile: real work and faults, in named callbacks.
package behaviour

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// Kind is a kind of component.
type Kind int

// The kinds.
const (
	Application Kind = iota
	Activity
	Service
	Receiver
	Provider
)

// Actor is one instance of a component.
type Actor struct {
	Kind    Kind
	Class   string
	Context app.Context

	mu     sync.Mutex
	memory [][]byte
}

// Release lets go of the memory that behaviours gave the actor, and reports whether there was any.
func (a *Actor) Release() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	had := a.memory != nil
	a.memory = nil
	return had
}

func (a *Actor) keep(memory []byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.memory = append(a.memory, memory)
}

func (a *Actor) is(class string) bool {
	return class == a.Class || class == "" && a.Kind == Activity || class == android.ApplicationClass && a.Kind == Application
}

// Player plays one package's profile in one process. A nil Player plays nothing.
type Player struct {
	behaviours []android.Behaviour
	dataDir    string

	mu     sync.Mutex
	chance *rand.Rand
}

// NewPlayer returns a player whose chances follow from the profile's seed and the process's start number.
func NewPlayer(profile *android.Profile, seq uint64, dataDir string) *Player {
	return &Player{behaviours: profile.Behaviours, dataDir: dataDir, chance: Chance(profile.Seed, seq)}
}

// Chance returns the random numbers of one seed and one occasion.
func Chance(seed int64, occasion uint64) *rand.Rand {
	// Neighbouring occasions must not give neighbouring states.
	const spread = 0x9e3779b97f4a7c15
	return rand.New(rand.NewPCG(uint64(seed), occasion*spread))
}

// Play runs the behaviours of one callback, in the profile's order. It panics for a
// crash, and for a step that fails, as an app that did not expect the failure would.
func (p *Player) Play(actor *Actor, callback string) {
	if p == nil {
		return
	}
	for i := range p.behaviours {
		if b := &p.behaviours[i]; b.Callback == callback && actor.is(b.Class) && p.comesUp(b.Probability) {
			if err := p.perform(actor, b); err != nil {
				panic(fmt.Sprintf("behaviour profile: %s.%s: %v", actor.Class, callback, err))
			}
		}
	}
}

func (p *Player) comesUp(probability float64) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return probability >= 1 || p.chance.Float64() < probability
}

const errCrash = app.Error("crash")

func (p *Player) perform(actor *Actor, b *android.Behaviour) error {
	burn(b.CPU)
	if b.Memory > 0 {
		actor.keep(allocate(b.Memory))
	}
	if b.IO > 0 {
		if err := writeAndRead(p.dataDir, b.IO); err != nil {
			return err
		}
	}
	if b.Hang == android.HangForever {
		time.Sleep(math.MaxInt64)
	}
	time.Sleep(b.Hang)
	if b.Crash {
		return errCrash
	}
	if err := startOthers(actor, b); err != nil || !b.Finish {
		return err
	}
	switch ctx := actor.Context.(type) {
	case app.ActivityContext:
		ctx.Finish()
	case app.ServiceContext:
		ctx.StopSelf(0)
	}
	return nil
}

func startOthers(actor *Actor, b *android.Behaviour) error {
	ctx := actor.Context
	if b.StartService != nil {
		if err := ctx.StartService(*b.StartService); err != nil {
			return err
		}
	}
	if b.SendBroadcast != nil {
		if err := ctx.SendBroadcast(*b.SendBroadcast, ""); err != nil {
			return err
		}
	}
	if b.StartActivity == nil {
		return nil
	}
	intent := *b.StartActivity
	if actor.Kind != Activity {
		intent.Flags |= android.FlagNewTask
	}
	return ctx.StartActivity(intent)
}
