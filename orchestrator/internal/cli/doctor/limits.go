package doctor

import (
	"fmt"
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
