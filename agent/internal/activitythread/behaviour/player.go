//go:build linux

// Package behaviour runs an app's behaviour profile, which lists real work and faults for named callbacks.
package behaviour

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"golang.org/x/sys/unix"
)

// Kind is a kind of component.
type Kind int

// The kinds of component.
const (
	Application Kind = iota
	Activity
	Service
	Receiver
	Provider
)

// Target is the component instance that behaviours run in. It owns the memory that they allocate.
type Target struct {
	Kind    Kind
	Class   string
	Context app.Context

	mu     sync.Mutex
	memory [][]byte
}

// Release drops the memory that behaviours allocated for the component, and reports whether there was any.
func (t *Target) Release() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	had := t.memory != nil
	t.memory = nil
	return had
}

func (t *Target) retain(memory []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.memory = append(t.memory, memory)
}

func (t *Target) matches(class string) bool {
	return class == t.Class || class == "" && t.Kind == Activity || class == android.ApplicationClass && t.Kind == Application
}

// Player runs one package's profile in one process. A nil Player does nothing.
type Player struct {
	behaviours []android.Behaviour
	dataDir    string

	mu     sync.Mutex
	random *rand.Rand
}

// NewPlayer returns a player whose random choices depend only on the profile's seed and the process's start number, seq.
func NewPlayer(profile *android.Profile, seq uint64, dataDir string) *Player {
	return &Player{behaviours: profile.Behaviours, dataDir: dataDir, random: NewRand(profile.Seed, seq)}
}

// NewRand returns a repeatable source of random numbers. Each run number gives another sequence for the same seed.
func NewRand(seed int64, run uint64) *rand.Rand {
	// The multiplier (2^64 over the golden ratio) keeps consecutive run numbers from giving similar sequences.
	const spread = 0x9e3779b97f4a7c15
	return rand.New(rand.NewPCG(uint64(seed), run*spread))
}

// Play runs the behaviours of one callback, in the profile's order. It panics if a behaviour
// asks for a crash, or if a step fails, as an app would that does not handle the error.
func (p *Player) Play(target *Target, callback string) {
	if p == nil {
		return
	}
	for i := range p.behaviours {
		if b := &p.behaviours[i]; b.Callback == callback && target.matches(b.Class) && p.shouldRun(b.Probability) {
			if err := p.perform(target, b); err != nil {
				panic(fmt.Sprintf("behaviour profile: %s.%s: %v", target.Class, callback, err))
			}
		}
	}
}

func (p *Player) shouldRun(probability float64) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return probability >= 1 || p.random.Float64() < probability
}

// drawnReporter is the context of an activity.
type drawnReporter interface{ ReportFullyDrawnAfter(delay time.Duration) }

const errCrash = app.Error("crash")

func (p *Player) perform(target *Target, b *android.Behaviour) error {
	burnCPU(b.CPU)
	if b.Memory > 0 {
		target.retain(allocate(b.Memory))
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
	if activity, ok := target.Context.(drawnReporter); ok && b.FullyDrawn != nil {
		activity.ReportFullyDrawnAfter(*b.FullyDrawn)
	}
	if err := startOthers(target, b); err != nil || !b.Finish {
		return err
	}
	switch ctx := target.Context.(type) {
	case app.ActivityContext:
		ctx.Finish()
	case app.ServiceContext:
		ctx.StopSelf(0)
	}
	return nil
}

func startOthers(target *Target, b *android.Behaviour) error {
	ctx := target.Context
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
	if target.Kind != Activity {
		intent.Flags |= android.FlagNewTask
	}
	return ctx.StartActivity(intent)
}

// burnCPU spins until the process has used the given processor time, which takes longer on a busy machine.
func burnCPU(cpu time.Duration) {
	if cpu <= 0 {
		return
	}
	const roundsBetweenReadings = 4096
	var work rand.PCG
	for end := cpuTime() + cpu; cpuTime() < end; {
		for range roundsBetweenReadings {
			work.Uint64()
		}
	}
}

func cpuTime() time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &ts) // fails only for an unknown clock
	return time.Duration(ts.Nano())
}

// allocate returns memory whose every page is resident.
func allocate(size int64) []byte {
	memory := make([]byte, size)
	for i, page := 0, os.Getpagesize(); i < len(memory); i += page {
		memory[i] = 1
	}
	return memory
}

// writeAndRead writes size bytes to a temporary file in dir, syncs the file, and reads it back.
func writeAndRead(dir string, size int64) error {
	file, err := os.CreateTemp(dir, "io")
	if err != nil {
		return err
	}
	defer file.Close()
	// Unlink the file at once, so that killing the app leaves nothing behind.
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	block := allocate(min(size, 64<<10))
	for left := size; left > 0; left -= int64(len(block)) {
		if _, err := file.Write(block[:min(left, int64(len(block)))]); err != nil {
			return err
		}
	}
	if err := file.Sync(); err != nil {
		return err
	}
	for at := int64(0); at < size; at += int64(len(block)) {
		if _, err := file.ReadAt(block, at); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}
