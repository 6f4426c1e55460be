package doctor

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

// checkFromError turns err into a Check. It splits a message of the form "cause: fix" at the last colon. If err is nil, the detail is okDetail.
func checkFromError(name, okDetail string, err error) Check {
	if err == nil {
		return Check{Name: name, Status: OK, Detail: okDetail}
	}
	check := Check{Name: name, Status: Failed, Detail: err.Error(), Fix: "see docs/runtimes.md"}
	if last := strings.LastIndex(check.Detail, ": "); last >= 0 {
		check.Detail, check.Fix = check.Detail[:last], check.Detail[last+2:]
	}
	return check
}

// resourceLimit is a limit of the host, with the amount in use now and the amount that each device needs.
type resourceLimit struct {
	name, unit             string
	limit, used, perDevice int64
	// fix is a format string, whose %d takes a sufficient limit.
	fix string
}

func (b resourceLimit) examine(devices int) Check {
	needed, free := b.perDevice*int64(devices), max(b.limit-b.used, 0)
	check := Check{Name: b.name, Status: OK, Detail: fmt.Sprintf("needs %d%s of %d free: room for %d devices", needed, b.unit, free, free/b.perDevice)}
	switch {
	case needed > free:
		check.Status = Failed
	case needed > free/10*9: // the apps on the devices need headroom
		check.Status = Warning
	default:
		return check
	}
	check.Fix = fmt.Sprintf(b.fix, b.used+2*needed)
	return check
}

// examineOpenFiles allows the controller four descriptors for each device: its link, its init, its adb port and one client.
func examineOpenFiles(w workload) Check {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return checkFromError("open files", "", err)
	}
	return resourceLimit{
		name: "open files", limit: int64(min(limit.Cur, 1<<40)), used: 64, perDevice: 4,
		fix: "ulimit -n %d, after raising nofile in /etc/security/limits.conf if that is refused",
	}.examine(w.devices)
}

// The resources to allow for each idle device, and the extra that a container engine uses for each container.
const (
	deviceThreads, engineThreads = 24, 14
	deviceMiB, engineMiB         = 8, 6
	deviceFiles                  = 100
)

// kernel reads limits from proc/ and sys/ under root. uid is the user who would start the devices.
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
	_, tasks, _ := strings.Cut(k.field("proc/loadavg", "", 3), "/")
	running := parseLimit(tasks)
	budgets := []resourceLimit{
		k.sysctl("kernel.pid_max", running, threads),
		k.sysctl("kernel.threads-max", running, threads),
		k.sysctl("fs.file-max", parseLimit(k.field("proc/sys/fs/file-nr", "", 0)), deviceFiles),
		{
			name: "memory", unit: " MiB", limit: parseLimit(k.field("proc/meminfo", "MemAvailable:", 0)) >> 10, perDevice: memory,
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
		budgets = append(budgets, k.inheritedLimits(threads)...)
	}
	var checks []Check
	for _, b := range budgets {
		if b.limit >= 0 {
			checks = append(checks, b.examine(w.devices))
		}
	}
	return checks
}

// inheritedLimits returns the limits that devices of the local runtime inherit from the process that starts them.
func (k kernel) inheritedLimits(threads int64) []resourceLimit {
	var budgets []resourceLimit
	if k.uid != 0 {
		budgets = append(budgets, k.sysctl("user.max_user_namespaces", 0, 1), resourceLimit{
			name: "user processes", limit: parseLimit(k.field("proc/self/limits", "Max processes", 0)), perDevice: threads,
			fix: "ulimit -u %d, after raising nproc in /etc/security/limits.conf if that is refused",
		})
	}
	membership, _ := fs.ReadFile(k.root, "proc/self/cgroup") // without the file there is no cgroup limit
	for line := range strings.Lines(string(membership)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "pids" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			dir := path.Join("sys/fs/cgroup", fields[1], group)
			budgets = append(budgets, resourceLimit{
				name: "cgroup tasks", limit: parseLimit(k.field(dir+"/pids.max", "", 0)), used: parseLimit(k.field(dir+"/pids.current", "", 0)), perDevice: threads,
				fix: "raise TasksMax of the unit, or --pids-limit of the container, that owns " + strings.ReplaceAll(group, "%", "%%") + " to %d",
			})
			if group == "/" {
				break
			}
		}
	}
	return budgets
}

func (k kernel) sysctl(name string, used, each int64) resourceLimit {
	limit := parseLimit(k.field("proc/sys/"+strings.ReplaceAll(name, ".", "/"), "", 0))
	return resourceLimit{name: name, limit: limit, used: max(used, 0), perDevice: each, fix: fmt.Sprintf("sudo sysctl -w %s=%%d", name)}
}

// field returns field n, counted from 0, of the text that follows heading in a file, or "" if there is no such field.
func (k kernel) field(file, heading string, n int) string {
	text, _ := fs.ReadFile(k.root, file) // a kernel without the file has no such limit
	_, rest, _ := strings.Cut(string(text), heading)
	if words := strings.Fields(rest); n < len(words) {
		return words[n]
	}
	return ""
}

// parseLimit parses a limit. It returns -1 for no limit: a missing value, "max", "unlimited" or a huge number.
func parseLimit(word string) int64 {
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil || n > 1<<60 {
		return -1
	}
	return n
}
