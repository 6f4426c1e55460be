//go:build linux

// Package cpuinfo is the service behind "dumpsys cpuinfo": the processor time that the
// kernel has counted for each of the device's processes.
package cpuinfo

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	// tick is the unit of the times in /proc.
	tick = 10 * time.Millisecond
	// minWindow is the shortest time that a dump covers once the device is that old, as on Android.
	minWindow = 5 * time.Second
)

// usage holds a process's counters. Its times are in ticks.
type usage struct{ user, kernel, minorFaults, majorFaults int64 }

func (u usage) plus(o usage, sign int64) usage {
	return usage{u.user + sign*o.user, u.kernel + sign*o.kernel, u.minorFaults + sign*o.minorFaults, u.majorFaults + sign*o.majorFaults}
}

// process identifies a process. A pid alone does not, since pids are reused.
type process struct {
	pid int
	// started is in ticks since the host booted.
	started int64
}

type sample struct {
	// at is the time since the host booted.
	at        time.Duration
	processes map[process]usage
	// total includes the processes that have ended.
	total usage
}

// Service keeps the samples that earlier dumps took. Nothing is sampled between dumps.
type Service struct {
	mu           sync.Mutex
	older, newer sample
}

// New publishes the "cpuinfo" service.
func New(sys *system.Context) (*Service, error) {
	s := new(Service)
	sys.HandleDump(sys.Publish("cpuinfo", ""), s.dump)
	return s, nil
}

// parseStat reads /proc/PID/stat. children is the usage of the ended children that the process has waited for.
func parseStat(text string) (own, children usage, started int64) {
	fields := strings.Fields(text[strings.LastIndexByte(text, ')')+1:])
	// field takes the number that proc(5) gives a field. The name before the parenthesis is field 2.
	field := func(number int) (value int64) {
		if number-3 < len(fields) {
			value, _ = strconv.ParseInt(fields[number-3], 10, 64) // the kernel writes numbers here
		}
		return value
	}
	return usage{field(14), field(15), field(10), field(12)}, usage{user: field(16), kernel: field(17)}, field(22)
}

func takeSample(list []procfs.Process) (sample, error) {
	now := sample{processes: map[process]usage{}}
	for _, p := range list {
		text, err := os.ReadFile("/proc/" + strconv.Itoa(p.PID) + "/stat")
		if err != nil {
			continue // the process has ended
		}
		own, children, started := parseStat(string(text))
		now.processes[process{p.PID, started}] = own
		now.total = now.total.plus(own, 1).plus(children, 1)
	}
	var sinceBoot unix.Timespec
	err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &sinceBoot)
	now.at = time.Duration(sinceBoot.Nano())
	return now, err
}

// baseline returns the sample to compare now with: the last one that is at least minWindow old, or else the device's start.
func (s *Service) baseline(now sample) sample {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.newer.at == 0 {
		s.newer.at = now.at - tick
		for p := range now.processes {
			s.newer.at = min(s.newer.at, time.Duration(p.started)*tick)
		}
		s.older = s.newer
	}
	if now.at-s.newer.at >= minWindow {
		s.older, s.newer = s.newer, now
	}
	return s.older
}

func (s *Service) dump(c *shellcmd.Call) error {
	if err := system.CheckPrivileged(c.Context, "dump"); err != nil {
		return err
	}
	list, err := procfs.List()
	if err != nil {
		return err
	}
	now, err := takeSample(list)
	var host unix.Sysinfo_t
	if err := cmp.Or(err, unix.Sysinfo(&host)); err != nil {
		return err
	}
	return system.PlainDump(func(c *shellcmd.Call) {
		load := func(i int) float64 { return float64(host.Loads[i]) / (1 << 16) }
		c.Printf("Load: %.2f / %.2f / %.2f\n", load(0), load(1), load(2))
		printUsage(c, list, s.baseline(now), now, runtime.NumCPU())
	})(c)
}

// printUsage gives each process's share of one processor, and the device's share of them all.
func printUsage(c *shellcmd.Call, list []procfs.Process, before, now sample, processors int) {
	const layout = "2006-01-02 15:04:05.000"
	window, end := now.at-before.at, time.Now()
	c.Printf("CPU usage from %dms to 0ms ago (%s to %s):\n", window.Milliseconds(), end.Add(-window).Format(layout), end.Format(layout))
	used := map[int]usage{}
	for p, counters := range now.processes {
		used[p.pid] = counters.plus(before.processes[p], -1)
	}
	busy := func(p procfs.Process) int64 { return used[p.PID].user + used[p.PID].kernel }
	slices.SortStableFunc(list, func(a, b procfs.Process) int { return cmp.Compare(busy(b), busy(a)) })
	for _, p := range list {
		u := used[p.PID]
		c.Print("  " + shares(strconv.Itoa(p.PID)+"/"+filepath.Base(p.Name), u, window))
		if u.minorFaults+u.majorFaults > 0 {
			c.Printf(" / faults: %d minor", u.minorFaults)
		}
		if u.majorFaults > 0 {
			c.Printf(" %d major", u.majorFaults)
		}
		c.Println("")
	}
	c.Println(shares("TOTAL", now.total.plus(before.total, -1), window*time.Duration(processors)))
}

func shares(label string, u usage, of time.Duration) string {
	// As on Android, a share below 10% has one decimal, unless that is 0.
	percent := func(ticks int64) string {
		thousandths := max(ticks, 0) * 1000 * int64(tick/time.Millisecond) / max(of.Milliseconds(), 1)
		if thousandths >= 100 || thousandths%10 == 0 {
			return fmt.Sprintf("%d%%", thousandths/10)
		}
		return fmt.Sprintf("%d.%d%%", thousandths/10, thousandths%10)
	}
	return percent(u.user+u.kernel) + " " + label + ": " + percent(u.user) + " user + " + percent(u.kernel) + " kernel"
}
