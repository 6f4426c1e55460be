//go:build linux

package process

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Indexes of fields in /proc/PID/stat, counted from the field after the process's name.
const (
	statState       = 0
	statGroup       = 2
	statSession     = 3
	statTerminal    = 4
	statFlags       = 6
	statMinorFaults = 7
	statMajorFaults = 9
	statUser        = 11
	statSystem      = 12
	statPriority    = 15
	statNice        = 16
	statStart       = 19
	statSize        = 20
	statProcessor   = 36
)

// tick is the unit of the times in /proc.
const tick = 10 * time.Millisecond

// process is a reading of a process, or of one of its threads.
type process struct {
	procfs.Process
	// thread is the thread's id, which is PID for a whole process.
	thread     int
	threadName string
	stat       []string
	// load is the share of one processor, in per cent: over the process's life, or over top's last interval.
	load float64
}

func processes() ([]process, error) {
	found, err := procfs.List()
	var list []process
	for _, p := range found {
		list = appendReading(list, process{Process: p, thread: p.PID}, "stat")
	}
	return list, err
}

// threadsOf returns a reading of each thread of the processes.
func threadsOf(list []process) (threads []process) {
	for _, p := range list {
		entries, _ := os.ReadDir("/proc/" + strconv.Itoa(p.PID) + "/task") // A process that has ended has no threads.
		for _, entry := range entries {
			p.thread, _ = strconv.Atoi(entry.Name())
			threads = appendReading(threads, p, "task/"+entry.Name()+"/stat")
		}
	}
	slices.SortFunc(threads, func(a, b process) int { return cmp.Or(a.PID-b.PID, a.thread-b.thread) })
	return threads
}

// appendReading completes p from a stat file, and appends p unless it has ended.
func appendReading(list []process, p process, file string) []process {
	text := p.read(file)
	start, end := strings.IndexByte(text, '('), strings.LastIndexByte(text, ')')
	p.stat = strings.Fields(text[end+1:])
	if start < 0 || len(p.stat) <= statProcessor {
		return list
	}
	p.threadName = text[start+1 : end]
	p.load = 100 * p.processorTime().Seconds() / max(p.age(), tick).Seconds()
	return append(list, p)
}

// read returns the content of a file in /proc/PID, or "" if the process has ended.
func (p process) read(name string) string {
	content, _ := os.ReadFile("/proc/" + strconv.Itoa(p.PID) + "/" + name)
	return string(content)
}

func (p process) number(field int) int64 {
	n, _ := strconv.ParseInt(p.stat[field], 10, 64) // The kernel always writes a number in these fields.
	return n
}

func (p process) processorTime() time.Duration {
	return time.Duration(p.number(statUser)+p.number(statSystem)) * tick
}

func (p process) age() time.Duration {
	var sinceBoot unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &sinceBoot) // This fails only for an unknown clock.
	return max(time.Duration(sinceBoot.Nano())-time.Duration(p.number(statStart))*tick, 0)
}

func (p process) groupID() int { return int(parseTable(p.read("status"))["Gid"]) }

// terminal returns the name of the controlling terminal, or "?". A device has only pseudo-terminals.
func (p process) terminal() string {
	const pseudoTerminals = 136
	if device := uint64(p.number(statTerminal)); unix.Major(device) == pseudoTerminals {
		return "pts/" + strconv.Itoa(int(unix.Minor(device)))
	}
	return "?"
}

// baseName is the name of the process without any directory: "sh" for "/system/bin/sh".
func (p process) baseName() string { return filepath.Base(p.Name) }

func (p process) commandLine() string {
	if words := strings.Fields(strings.ReplaceAll(p.read("cmdline"), "\x00", " ")); len(words) > 0 {
		return strings.Join(words, " ")
	}
	return "[" + p.Name + "]"
}

// parseTable reads the first number of each line such as "MemTotal: 2048 kB".
func parseTable(text string) map[string]int64 {
	table := map[string]int64{}
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 1 {
			table[strings.TrimSuffix(fields[0], ":")], _ = strconv.ParseInt(fields[1], 10, 64) // Other lines read as 0.
		}
	}
	return table
}

func commaList(c *command.Call, option string) []string {
	return strings.FieldsFunc(strings.Join(c.Values(option), ","), func(r rune) bool { return r == ',' || r == ' ' })
}

// selector is what one of the options -p, -P, -s and -u asks of a process.
type selector func(process) bool

// parseSelectors returns a selector for each of those options that was given. pids are more values of -p.
func parseSelectors(c *command.Call, pids ...string) (selectors []selector, err error) {
	for option, field := range map[string]func(process) int{
		"p": func(p process) int { return p.PID },
		"P": func(p process) int { return p.Parent },
		"s": func(p process) int { return int(p.number(statSession)) },
		"u": func(p process) int { return p.UID },
	} {
		words, parse := commaList(c, option), strconv.Atoi
		switch {
		case option == "p":
			words = append(words, pids...)
		case option == "u":
			parse = command.Users.ID
		case option == "s" && c.Name == "top": // There, -s is the column to sort by.
			continue
		}
		wanted := make([]int, len(words))
		for i, word := range words {
			wanted[i], err = parse(word)
			if err != nil {
				return nil, c.UsageError("bad %s", word)
			}
		}
		if len(words) > 0 {
			selectors = append(selectors, func(p process) bool { return slices.Contains(wanted, field(p)) })
		}
	}
	return selectors, nil
}

// selectAny returns the processes that any of the selectors wants, or all if there is no selector.
func selectAny(selectors []selector) ([]process, error) {
	list, err := processes()
	return slices.DeleteFunc(list, func(p process) bool {
		return len(selectors) > 0 && !slices.ContainsFunc(selectors, func(wants selector) bool { return wants(p) })
	}), err
}
