package load

import (
	"bytes"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// usage is a reading of the processor time that the host and this process have used.
type usage struct {
	at         time.Time
	busy, all  float64
	controller time.Duration
}

func readUsage() usage {
	u := usage{at: time.Now()}
	var self syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &self) == nil {
		u.controller = time.Duration(self.Utime.Nano() + self.Stime.Nano())
	}
	stat, _ := os.ReadFile("/proc/stat") // where there is none, the host's share stays unknown
	line, _, _ := bytes.Cut(stat, []byte("\n"))
	const idle, iowait, steal = 4, 5, 8
	for i, field := range bytes.Fields(line) {
		ticks, err := strconv.ParseFloat(string(field), 64)
		if err != nil || i > steal {
			continue
		}
		u.all += ticks
		if i != idle && i != iowait {
			u.busy += ticks
		}
	}
	return u
}

// since returns the shares of the host's processors that were used after an earlier reading.
func (u usage) since(before usage) api.LoadHost {
	host := api.LoadHost{CPUs: runtime.NumCPU()}
	if all := u.all - before.all; all > 0 {
		host.Busy = (u.busy - before.busy) / all
	}
	if wall := u.at.Sub(before.at); wall > 0 {
		host.Controller = min(1, float64(u.controller-before.controller)/float64(wall)/float64(host.CPUs))
	}
	return host
}
