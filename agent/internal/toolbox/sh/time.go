//go:build linux

package sh

import (
	"fmt"
	"syscall"
	"time"

	"mvdan.cc/sh/v3/syntax"
)

// timeClause runs a command, and reports its times as mksh does.
func (s *shell) timeClause(c *syntax.TimeClause) {
	start := time.Now()
	userBefore, systemBefore := processorTimes()
	if c.Stmt != nil {
		s.stmt(c.Stmt, false)
	}
	user, system := processorTimes()
	elapsed, user, system := time.Since(start), user-userBefore, system-systemBefore
	if c.PosixFormat {
		fmt.Fprintf(s.files.file(2), "real %.2f\nuser %.2f\nsys  %.2f\n", elapsed.Seconds(), user.Seconds(), system.Seconds())
		return
	}
	minutes := func(d time.Duration) string {
		return fmt.Sprintf("%5dm%05.2fs", int(d.Minutes()), (d % time.Minute).Seconds())
	}
	fmt.Fprintf(s.files.file(2), "%s real %s user %s system\n", minutes(elapsed), minutes(user), minutes(system))
}

// processorTimes returns the processor time of the shell and of the children that it has waited for.
func processorTimes() (user, system time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // This fails only for an unknown subject.
		user, system = user+time.Duration(usage.Utime.Nano()), system+time.Duration(usage.Stime.Nano())
	}
	return user, system
}
