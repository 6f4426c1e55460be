package load

import (
	"runtime"
	"syscall"
	"time"

	"github.com/prometheus/procfs"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// cpuUsage is a reading of the processor time that the host and this process have used.
type cpuUsage struct {
	at         time.Time
	busy, all  float64 // seconds, summed over the host's processors
	controller time.Duration
}

// readCPUUsage leaves the host's times at zero where there is no /proc/stat, as on macOS.
func readCPUUsage() cpuUsage {
	u := cpuUsage{at: time.Now()}
	var self syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &self) == nil {
		u.controller = time.Duration(self.Utime.Nano() + self.Stime.Nano())
	}
	if proc, err := procfs.NewDefaultFS(); err == nil {
		stat, _ := proc.Stat() // zero after an error
		cpu := stat.CPUTotal
		u.busy = cpu.User + cpu.Nice + cpu.System + cpu.IRQ + cpu.SoftIRQ + cpu.Steal
		u.all = u.busy + cpu.Idle + cpu.Iowait
	}
	return u
}

// since returns the shares of the host's processor time that were used between an earlier reading and u.
func (u cpuUsage) since(before cpuUsage) api.LoadHost {
	host := api.LoadHost{CPUs: runtime.NumCPU()}
	if all := u.all - before.all; all > 0 {
		host.Busy = min(1, (u.busy-before.busy)/all)
	}
	if wall := u.at.Sub(before.at); wall > 0 {
		host.Controller = min(1, float64(u.controller-before.controller)/float64(wall)/float64(host.CPUs))
	}
	return host
}
