package load

import (
	"runtime"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestCPUUsageIsReadFromTheKernel(t *testing.T) {
	if u := readCPUUsage(); !(u.busy > 0 && u.all > u.busy && u.controller > 0) {
		t.Errorf("got %+v", u)
	}
}

func TestCPUUsageBecomesShares(t *testing.T) {
	cpus := runtime.NumCPU()
	before := cpuUsage{at: time.Now(), busy: 100, all: 1000, controller: time.Second}
	after := cpuUsage{at: before.at.Add(4 * time.Second), busy: 106, all: 1008, controller: time.Duration(1+cpus) * time.Second}
	equal(t, "shares", after.since(before), api.LoadHost{CPUs: cpus, Busy: 0.75, Controller: 0.25})
	equal(t, "shares of no time", before.since(before), api.LoadHost{CPUs: cpus})
}
