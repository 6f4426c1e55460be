//go:build linux

package process

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const topUsage = `[-bHq] [-d SECONDS] [-m LINES] [-n COUNT] [-o FIELD,...] [-p PID,...] [-s COLUMN] [-u USER,...]
Fields: ` + columnNames

// firstInterval is how long top measures before its first screen.
const firstInterval = 250 * time.Millisecond

// topSample is the state of the processes and processors at one time.
type topSample struct {
	at    time.Time
	tasks []process
	cpu   processorTimes
}

func top(c *command.Call) error {
	columns, sorted, err := topColumns(c)
	if err != nil {
		return err
	}
	delay, err := parseDuration(c.Value("d", "3"))
	if err != nil {
		return err
	}
	selectors, err := parseSelectors(c)
	if err != nil {
		return err
	}
	before, err := takeSample(c, selectors)
	for left, wait := c.Number("n", -1), min(delay, firstInterval); left != 0 && err == nil; left, wait = left-1, delay {
		time.Sleep(max(wait, tick))
		var now topSample
		now, err = takeSample(c, selectors)
		if err != nil {
			break
		}
		now.measureLoads(before)
		if !c.Has("b") {
			c.Print("\x1b[H\x1b[J")
		}
		if !c.Has("q") {
			printSummary(c, now, before)
		}
		sorted.sortBy(now.tasks, true)
		printTable(c, columns, now.tasks[:min(c.Number("m", 1<<30), int64(len(now.tasks)))])
		if c.Has("b") && left != 1 {
			c.Println("")
		}
		before, err = now, c.Out.Flush()
	}
	return err
}

// topColumns returns the columns to show, and the one to sort by, whose title is in brackets.
func topColumns(c *command.Call) (columns []column, sorted column, err error) {
	fields := commaList(c, "o")
	if len(fields) == 0 && c.Has("H") {
		fields = strings.Fields("TID USER PR NI VIRT RES SHR S %CPU %MEM TIME+ CMD=THREAD NAME=PROCESS")
	} else if len(fields) == 0 {
		fields = strings.Fields("PID USER PR NI VIRT RES SHR S %CPU %MEM TIME+ ARGS")
	}
	columns, err = parseColumns(fields)
	if err != nil {
		return nil, sorted, err
	}
	load := slices.IndexFunc(fields, func(field string) bool { return strings.EqualFold(field, "%CPU") })
	place := c.Number("s", int64(max(load, 0)+1))
	if place < 1 || place > int64(len(columns)) {
		return nil, sorted, c.UsageError("-s must be from 1 to %d", len(columns))
	}
	columns[place-1].title = "[" + columns[place-1].title + "]"
	for i := 0; i < len(columns) && c.Has("q"); i++ {
		columns[i].title = ""
	}
	return columns, columns[place-1], nil
}

func takeSample(c *command.Call, selectors []selector) (topSample, error) {
	tasks, err := selectAny(selectors)
	if c.Has("H") {
		tasks = threadsOf(tasks)
	}
	return topSample{at: time.Now(), tasks: tasks, cpu: readProcessorTimes()}, err
}

// measureLoads sets each task's load to its use of the processor since an earlier sample.
func (s topSample) measureLoads(before topSample) {
	earlier := map[int]time.Duration{}
	for _, p := range before.tasks {
		earlier[p.thread] = p.processorTime()
	}
	for i, p := range s.tasks {
		s.tasks[i].load = 100 * max(p.processorTime()-earlier[p.thread], 0).Seconds() / s.at.Sub(before.at).Seconds()
	}
}

func printSummary(c *command.Call, now, before topSample) {
	states, noun := map[string]int{}, "Tasks"
	for _, p := range now.tasks {
		states[p.stat[statState]]++
	}
	if c.Has("H") {
		noun = "Threads"
	}
	running, stopped, zombies := states["R"], states["T"]+states["t"], states["Z"]
	c.Printf("%s: %d total, %3d running, %3d sleeping, %3d stopped, %3d zombie\n",
		noun, len(now.tasks), running, len(now.tasks)-running-stopped-zombies, stopped, zombies)
	m := memoryInfo()
	const memoryLine = "%6s %9dK total, %9dK used, %9dK free, %9dK %s\n"
	c.Printf(memoryLine, "Mem:", m["MemTotal"], m["MemTotal"]-m["MemFree"], m["MemFree"], m["Buffers"], "buffers")
	c.Printf(memoryLine, "Swap:", m["SwapTotal"], m["SwapTotal"]-m["SwapFree"], m["SwapFree"], m["Cached"], "cached")
	var total int64
	for i := range now.cpu.ticks {
		total += now.cpu.ticks[i] - before.cpu.ticks[i]
	}
	full := 100 * int64(now.cpu.count)
	line := fmt.Sprint(full, "%cpu")
	for i, name := range []string{"user", "nice", "sys", "idle", "iow", "irq", "sirq", "host"} {
		line += fmt.Sprintf(" %3d%%%s", full*(now.cpu.ticks[i]-before.cpu.ticks[i])/max(total, 1), name)
	}
	c.Println(line)
}
