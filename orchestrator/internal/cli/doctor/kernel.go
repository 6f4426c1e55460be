package doctor

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// What an idle device is allowed, and what an engine adds for its container.
const (
	deviceThreads, engineThreads = 24, 14
	deviceMiB, engineMiB         = 8, 6
	deviceFiles                  = 100
)

// kernel reads limits from a root with proc and sys in it.
type kernel struct {
	root fs.FS
	uid  int
}

var thisKernel = kernel{os.DirFS("/"), os.Geteuid()}

func (k kernel) examine(w workload) []Check {
	threads, memory := int64(deviceThreads), int64(deviceMiB)
	if w.containers {
		threads, memory = threads+engineThreads, memory+engineMiB
	}
	_, tasks, _ := strings.Cut(k.word("proc/loadavg", "", 3), "/")
	running := number(tasks)
	budgets := []budget{
		k.sysctl("kernel.pid_max", running, threads),
		k.sysctl("kernel.threads-max", running, threads),
		k.sysctl("fs.file-max", number(k.word("proc/sys/fs/file-nr", "", 0)), deviceFiles),
		{
			name: "memory", unit: " MiB", limit: number(k.word("proc/meminfo", "MemAvailable:", 0)) >> 10, each: memory,
			fix: "run fewer devices, or use a host with %d MiB free",
		},
	}
	for _, kind := range []string{"pid", "mnt", "net"} {
		budgets = append(budgets, k.sysctl("user.max_"+kind+"_namespaces", 0, 1))
	}
	if w.containers && w.cgroupV2 {
		budgets = append(budgets, k.sysctl("fs.inotify.max_user_instances", 16, 1))
	}
	if w.rootless {
		budgets = append(budgets, k.sysctl("kernel.keys.maxkeys", 8, 1))
	}
	if !w.containers {
		budgets = append(budgets, k.inherited(threads)...)
	}
	var checks []Check
	for _, b := range budgets {
		if b.limit >= 0 {
			checks = append(checks, b.examine(w.devices))
		}
	}
	return checks
}

// inherited are the limits that local devices take from the process that starts them.
func (k kernel) inherited(threads int64) []budget {
	var budgets []budget
	if k.uid != 0 {
		budgets = append(budgets, k.sysctl("user.max_user_namespaces", 0, 1), budget{
			name: "user processes", limit: number(k.word("proc/self/limits", "Max processes", 0)), each: threads,
			fix: "ulimit -u %d, after raising nproc in /etc/security/limits.conf if that is refused",
		})
	}
	membership, _ := fs.ReadFile(k.root, "proc/self/cgroup") // none means no such limit
	for line := range strings.Lines(string(membership)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "pids" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			dir := path.Join("sys/fs/cgroup", fields[1], group)
			budgets = append(budgets, budget{
				name: "cgroup tasks", limit: number(k.word(dir+"/pids.max", "", 0)), used: number(k.word(dir+"/pids.current", "", 0)), each: threads,
				fix: "raise TasksMax of the unit, or --pids-limit of the container, that owns " + strings.ReplaceAll(group, "%", "%%") + " to %d",
			})
			if group == "/" {
				break
			}
		}
	}
	return budgets
}

func (k kernel) sysctl(name string, used, each int64) budget {
	limit := number(k.word("proc/sys/"+strings.ReplaceAll(name, ".", "/"), "", 0))
	return budget{name: name, limit: limit, used: max(used, 0), each: each, fix: fmt.Sprintf("sudo sysctl -w %s=%%d", name)}
}

// word returns the nth word after a heading in a file, or nothing.
func (k kernel) word(file, heading string, n int) string {
	text, _ := fs.ReadFile(k.root, file) // a kernel without the file has no such limit
	_, rest, _ := strings.Cut(string(text), heading)
	if words := strings.Fields(rest); n < len(words) {
		return words[n]
	}
	return ""
}

// number is -1 for what is none, such as "max" and "unlimited".
func number(word string) int64 {
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil || n > 1<<60 {
		return -1
	}
	return n
}
