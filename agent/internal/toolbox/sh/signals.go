//go:build linux

package sh

import (
	"maps"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// The conditions that trap takes besides signals.
const (
	trapExit  syscall.Signal = 0
	trapError syscall.Signal = -1
)

// signals records caught signals, so that the shell can act on them between two commands.
// No handler is installed until a trap or an interactive prompt needs one.
type signals struct {
	// modified is set once the shell has changed the action of any signal.
	modified atomic.Bool
	// caught is the signals that have a handler, and pending those that arrived and await their trap. Each has a bit per signal.
	caught, pending atomic.Uint32
	incoming        chan os.Signal
	// arrived wakes a shell that is blocked in the wait builtin.
	arrived chan struct{}
}

func (g *signals) catch(sig syscall.Signal) {
	if g.incoming == nil {
		g.incoming, g.arrived = make(chan os.Signal, command.LastSignal), make(chan struct{}, 1)
		go func() {
			for received := range g.incoming {
				g.markPending(received.(syscall.Signal))
			}
		}()
	}
	g.modified.Store(true)
	g.caught.Or(1 << sig)
	signal.Notify(g.incoming, sig)
}

func (g *signals) markPending(sig syscall.Signal) {
	g.pending.Or(1 << sig)
	select {
	case g.arrived <- struct{}{}:
	default:
	}
}

// send is kill(2), except that a signal to the shell itself acts before the next command.
func (g *signals) send(pid int, sig syscall.Signal) error {
	switch {
	case pid != os.Getpid() || sig == 0:
	case g.caught.Load()&(1<<sig) != 0:
		g.markPending(sig)
		return nil
	case !signal.Ignored(sig) && sig != syscall.SIGURG && sig != syscall.SIGCHLD:
		command.DefaultSignals(sig)
	}
	return syscall.Kill(pid, sig)
}

// pendingSignal returns a signal that this shell has to act on, or 0. A foreground
// subshell acts only on SIGINT: any other signal is for the top-level shell.
func (s *shell) pendingSignal() syscall.Signal {
	pending := s.signals.pending.Load()
	if s.subshell {
		pending &= 1 << syscall.SIGINT
	}
	for sig := syscall.Signal(1); pending != 0 && !s.inTrap; sig++ {
		if pending&(1<<sig) != 0 {
			return sig
		}
	}
	return 0
}

func (s *shell) handleSignals() {
	for sig := s.pendingSignal(); sig != 0 && s.flow == flowNormal; sig = s.pendingSignal() {
		if !s.subshell {
			s.signals.pending.And(^uint32(1 << sig))
		}
		if action := s.traps[sig]; action != "" && !s.subshell {
			s.runTrap(action)
		} else if sig == syscall.SIGINT {
			s.flow, s.status = flowAbort, command.StatusSignal+int(sig)
		}
	}
}

// recordInterrupt records SIGINT when an interactive shell's child died of Ctrl-C,
// because the SIGINT sent to the shell may arrive after the child has exited.
func (s *shell) recordInterrupt() {
	if s.options['i'] && s.status == command.StatusSignal+int(syscall.SIGINT) && s.traps[syscall.SIGINT] == "" {
		s.signals.markPending(syscall.SIGINT)
	}
}

// await waits for done, and returns the signal that cut the wait short, or 0.
func (s *shell) await(done <-chan struct{}) syscall.Signal {
	for {
		if sig := s.pendingSignal(); sig != 0 {
			return sig
		}
		select {
		case <-done:
			return 0
		case <-s.signals.arrived:
		}
	}
}

func (s *shell) runTrap(action string) {
	status, wasInTrap := s.status, s.inTrap
	s.inTrap = true
	s.eval(action, false)
	s.inTrap = wasInTrap
	if s.flow == flowNormal {
		s.status = status
	}
}

func (s *shell) trap(c *command.Call) error {
	if len(c.Args) == 0 {
		for _, sig := range slices.Sorted(maps.Keys(s.traps)) {
			c.Printf("trap -- %s %s\n", quote(s.traps[sig]), trapName(sig))
		}
		return nil
	}
	action, names := c.Args[0], c.Args[1:]
	if _, err := strconv.Atoi(action); err == nil || len(names) == 0 {
		action, names = "-", c.Args
	}
	return c.Each(names, func(name string) error {
		sig, err := parseTrap(name)
		if err == nil {
			s.setTrap(sig, action)
		}
		return err
	})
}

func trapName(sig syscall.Signal) string {
	switch sig {
	case trapExit:
		return "EXIT"
	case trapError:
		return "ERR"
	}
	return command.SignalName(sig)
}

func parseTrap(name string) (syscall.Signal, error) {
	for _, sig := range []syscall.Signal{trapExit, trapError} {
		if strings.EqualFold(name, trapName(sig)) {
			return sig, nil
		}
	}
	return command.ParseSignal(name)
}

func (s *shell) setTrap(sig syscall.Signal, action string) {
	s.traps[sig] = action
	if action == "-" {
		delete(s.traps, sig)
	}
	if sig <= trapExit || s.subshell {
		return
	}
	// Calling catch first undoes an earlier signal.Ignore.
	s.signals.catch(sig)
	switch {
	case action == "" && sig != syscall.SIGCHLD:
		s.signals.caught.And(^uint32(1 << sig))
		signal.Ignore(sig)
	case action == "-" && !s.options['i']:
		s.signals.caught.And(^uint32(1 << sig))
		signal.Reset(sig)
	}
}
