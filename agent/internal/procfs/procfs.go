// Package procfs lists the processes in /proc.
package procfs

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Process is one process, as its status file describes it.
type Process struct {
	PID, Parent, UID, Threads int
	// Name is the first word of its command line, or else the kernel's short name.
	Name string
	// RSS is resident memory in bytes. Private is the anonymous part of RSS, which is not backed by a file.
	RSS, Private int64
	// Ended is set for a zombie, and for a process that has been sent SIGKILL and is about to become one.
	Ended bool
}

// List returns every process, sorted by pid.
func List() ([]Process, error) {
	entries, err := os.ReadDir("/proc")
	if err != nil {
		return nil, err
	}
	var processes []Process
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// A process may end while the list is made.
		if p, err := Read(pid); err == nil {
			processes = append(processes, p)
		}
	}
	slices.SortFunc(processes, func(a, b Process) int { return cmp.Compare(a.PID, b.PID) })
	return processes, nil
}

// ListLiving is List without the processes that have ended.
func ListLiving() ([]Process, error) {
	processes, err := List()
	return slices.DeleteFunc(processes, func(p Process) bool { return p.Ended }), err
}

// Read describes one process.
func Read(pid int) (Process, error) {
	dir := "/proc/" + strconv.Itoa(pid)
	status, err := os.ReadFile(dir + "/status")
	if err != nil {
		return Process{}, err
	}
	p := Process{PID: pid}
	for line := range strings.Lines(string(status)) {
		switch key, value, _ := strings.Cut(line, ":"); key {
		case "Name":
			p.Name = strings.TrimSpace(value)
		case "State":
			p.Ended = p.Ended || strings.Contains(value, "(zombie)") || strings.Contains(value, "(dead)")
		case "SigPnd", "ShdPnd":
			const sigkillBit = 1 << (9 - 1)
			pending, _ := strconv.ParseUint(strings.TrimSpace(value), 16, 64) // the kernel writes a mask here
			p.Ended = p.Ended || pending&sigkillBit != 0
		case "PPid":
			p.Parent = firstNumber(value)
		case "Uid":
			p.UID = firstNumber(value)
		case "Threads":
			p.Threads = firstNumber(value)
		case "VmRSS":
			p.RSS = int64(firstNumber(value)) << 10
		case "RssAnon":
			p.Private = int64(firstNumber(value)) << 10
		}
	}
	cmdline, _ := os.ReadFile(dir + "/cmdline") // a zombie has none
	name, _, _ := strings.Cut(string(cmdline), "\x00")
	p.Name = cmp.Or(name, p.Name)
	return p, nil
}

func firstNumber(text string) int {
	for field := range strings.FieldsSeq(text) {
		n, _ := strconv.Atoi(field) // the kernel writes numbers here
		return n
	}
	return 0
}
