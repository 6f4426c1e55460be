//go:build linux

package process

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// A device is a container, so the memory and the processors that this file reports are the host's, as in /proc.

// memoryInfo returns the figures of /proc/meminfo, in kilobytes.
func memoryInfo() map[string]int64 {
	text, _ := os.ReadFile("/proc/meminfo") // Every user may read it.
	return parseTable(string(text))
}

// processorTimes is the number of processors, and the time that they have spent in each state of /proc/stat.
type processorTimes struct {
	count int
	ticks [8]int64
}

func readProcessorTimes() (times processorTimes) {
	text, _ := os.ReadFile("/proc/stat") // Every user may read it.
	times.count = strings.Count(string(text), "\ncpu")
	total, _, _ := strings.Cut(strings.TrimPrefix(string(text), "cpu"), "\n")
	for i, field := range strings.Fields(total) {
		if i < len(times.ticks) {
			times.ticks[i], _ = strconv.ParseInt(field, 10, 64)
		}
	}
	return times
}

func free(c *command.Call) error {
	unit := c.Last("b", "k", "m", "g", "h")
	row := func(label string, kilobytes ...int64) {
		for _, n := range kilobytes {
			text := strconv.FormatInt(n<<10>>(10*strings.Index("bkmg", strings.Replace(unit, "h", "b", 1))), 10)
			if unit == "h" {
				text = command.HumanSize(n << 10)
			}
			label += fmt.Sprintf("%12s", text)
		}
		c.Println(label)
	}
	m := memoryInfo()
	used := m["MemTotal"] - m["MemFree"]
	c.Println("\t\ttotal        used        free      shared     buffers")
	row("Mem:     ", m["MemTotal"], used, m["MemFree"], m["Shmem"], m["Buffers"])
	row("-/+ buffers/cache:   ", used-m["Buffers"], m["MemFree"]+m["Buffers"])
	row("Swap:    ", m["SwapTotal"], m["SwapTotal"]-m["SwapFree"], m["SwapFree"])
	return nil
}

func nproc(c *command.Call) error {
	var allowed unix.CPUSet
	if c.Has("all") || unix.SchedGetaffinity(0, &allowed) != nil {
		c.Printf("%d\n", readProcessorTimes().count)
		return nil
	}
	c.Printf("%d\n", allowed.Count())
	return nil
}
