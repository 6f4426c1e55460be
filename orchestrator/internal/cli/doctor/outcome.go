package doctor

import (
	"fmt"
	"strings"
	"syscall"
)

// outcome makes a check of an error in this project's form, "cause: fix".
func outcome(name, fine string, err error) Check {
	if err == nil {
		return Check{Name: name, Status: OK, Detail: fine}
	}
	check := Check{Name: name, Status: Failed, Detail: err.Error(), Fix: "see docs/runtimes.md"}
	if last := strings.LastIndex(check.Detail, ": "); last >= 0 {
		check.Detail, check.Fix = check.Detail[:last], check.Detail[last+2:]
	}
	return check
}

// budget is a limit of which each device takes a share.
type budget struct {
	name, unit        string
	limit, used, each int64
	// fix is a format for the limit that would do.
	fix string
}

func (b budget) examine(devices int) Check {
	needed, free := b.each*int64(devices), max(b.limit-b.used, 0)
	check := Check{Name: b.name, Status: OK, Detail: fmt.Sprintf("needs %d%s of %d free: room for %d devices", needed, b.unit, free, free/b.each)}
	switch {
	case needed > free:
		check.Status = Failed
	case needed > free/10*9: // apps need some too
		check.Status = Warning
	default:
		return check
	}
	check.Fix = fmt.Sprintf(b.fix, b.used+2*needed)
	return check
}

// examineOpenFiles counts the controller's descriptors: a device's link, its init, its adb port and one client.
func examineOpenFiles(w workload) Check {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return outcome("open files", "", err)
	}
	return budget{
		name: "open files", limit: int64(min(limit.Cur, 1<<40)), used: 64, each: 4,
		fix: "ulimit -n %d, after raising nofile in /etc/security/limits.conf if that is refused",
	}.examine(w.devices)
}
