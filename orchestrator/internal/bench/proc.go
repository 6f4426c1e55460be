//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// process is a pid on this host. One that has ended reads as using nothing.
type process int

func (p process) path(name string) string { return fmt.Sprintf("/proc/%d/%s", p, name) }

func readText(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

// field returns what follows "key:" on its line.
func field(text, key string) string {
	for line := range strings.Lines(text) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func leadingNumber(text string) int64 {
	digits, _, _ := strings.Cut(text, " ")
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

func (p process) name() string { return strings.TrimSpace(readText(p.path("comm"))) }

func (p process) pss() int64 {
	return leadingNumber(field(readText(p.path("smaps_rollup")), "Pss")) << 10
}

// anonymous is the resident memory that no file backs.
func (p process) anonymous() int64 {
	return leadingNumber(field(readText(p.path("status")), "RssAnon")) << 10
}

func (p process) threads() int64 { return leadingNumber(field(readText(p.path("status")), "Threads")) }

func (p process) descriptors() int64 {
	entries, _ := os.ReadDir(p.path("fd"))
	return int64(len(entries))
}

func (p process) zombies() (count int64) {
	for _, child := range p.children() {
		if strings.HasPrefix(field(readText(child.path("status")), "State"), "Z") {
			count++
		}
	}
	return count
}

// cpu is the processor time of its threads, from the scheduler: ticks would miss short wake-ups.
func (p process) cpu() (nanoseconds int64) {
	for _, text := range p.ofEachThread("schedstat") {
		nanoseconds += leadingNumber(text)
	}
	return nanoseconds
}

func (p process) ofEachThread(file string) (texts []string) {
	paths, _ := filepath.Glob(p.path("task/*/" + file))
	for _, path := range paths {
		texts = append(texts, readText(path))
	}
	return texts
}

func (p process) children() (children []process) {
	for pid := range strings.FieldsSeq(strings.Join(p.ofEachThread("children"), " ")) {
		children = append(children, process(leadingNumber(pid)))
	}
	return children
}

// tree returns the process and all its descendants.
func (p process) tree() []process {
	all := []process{p}
	for _, child := range p.children() {
		all = append(all, child.tree()...)
	}
	return all
}

func sum(processes []process, measure func(process) int64) (total int64) {
	for _, p := range processes {
		total += measure(p)
	}
	return total
}

func describeHost() string {
	memory := leadingNumber(field(readText("/proc/meminfo"), "MemTotal")) >> 10
	return fmt.Sprintf("%s, %d cores, %.0f GiB, Linux %s, %s, %s", field(readText("/proc/cpuinfo"), "model name"), runtime.NumCPU(),
		float64(memory)/1024, strings.TrimSpace(readText("/proc/sys/kernel/osrelease")), runtime.Version(), time.Now().Format(time.DateOnly))
}
