//go:build linux

package window

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/window/gfxinfo"
)

// processStats counts the frames of all the windows that a process has had.
type processStats struct {
	pid int
	gfxinfo.Summary
}

// dumpGraphics is dumpsys gfxinfo.
func (s *Service) dumpGraphics(c *shellcmd.Call, apps system.AppProcesses) error {
	if err := system.CheckPrivileged(c.Context, "dump"); err != nil {
		return err
	}
	var target string
	var frames, reset bool
	for _, arg := range c.Args {
		switch {
		case arg == "framestats":
			frames = true
		case arg == "reset":
			reset = true
		case arg == "-a":
		case target != "" || strings.HasPrefix(arg, "-"):
			return c.Fail(1, "Unknown argument: %s\nUsage: dumpsys gfxinfo [PACKAGE|PROCESS|PID] [framestats] [reset]", arg)
		default:
			target = arg
		}
	}
	running := slices.DeleteFunc(apps.RunningApps(), func(app system.RunningApp) bool {
		named := target == "" || target == app.Name || target == strconv.Itoa(app.PID) || slices.Contains(app.Packages, target)
		return !named || app.Thread == nil
	})
	if len(running) == 0 && target != "" {
		c.Println("No process found for: " + target)
		return nil
	}
	// Print after unlocking, since the reader of a dump may be slow.
	var text strings.Builder
	uptime := clock.Now().Milliseconds()
	fmt.Fprintf(&text, "Applications Graphics Acceleration Info:\nUptime: %d Realtime: %[1]d\n", uptime)
	s.mu.Lock()
	for _, app := range running {
		process := s.graphicsLocked(app)
		process.Print(&text, s.apiLevel, frames)
		if reset {
			s.resetGraphicsLocked(app.PID)
		}
	}
	s.mu.Unlock()
	c.Printf("%s", text.String())
	return nil
}

func (s *Service) graphicsLocked(app system.RunningApp) gfxinfo.Process {
	process := gfxinfo.Process{PID: app.PID, Name: app.Name}
	for _, stats := range s.processStats {
		if stats.pid == app.PID {
			process.Summary = stats.Summary
		}
	}
	for _, a := range slices.Backward(s.layout.Activities) {
		if w := s.windows[a.Token]; w.added && a.Process.PID == app.PID {
			process.Windows = append(process.Windows, gfxinfo.Window{
				Name: a.Component.String(), Identity: dump.Identity("root", a.Token), Visible: a.Visible, Views: len(w.views), Stats: w.stats,
			})
		}
	}
	return process
}

func (s *Service) resetGraphicsLocked(pid int) {
	fresh := gfxinfo.Summary{Since: clock.Now()}
	for seq, stats := range s.processStats {
		if stats.pid == pid {
			s.processStats[seq] = processStats{pid, fresh}
		}
	}
	for token, w := range s.windows {
		if w.owner.PID == pid {
			w.stats = gfxinfo.Stats{Summary: fresh}
			s.windows[token] = w
		}
	}
}
