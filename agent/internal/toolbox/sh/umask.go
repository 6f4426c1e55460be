//go:build linux

package sh

import (
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func (s *shell) umaskBuiltin(c *command.Call) error {
	if len(c.Args) == 0 {
		c.Printf("%03o\n", s.umask)
		return nil
	}
	mask, err := command.ApplyMode(c.Args[0], ^s.umask&0o777, 0)
	if err != nil {
		return err
	}
	if strings.ContainsAny(c.Args[0], "+-=") {
		mask = ^mask
	}
	s.umask = mask & 0o777
	return nil
}

// lockUmask gives the process this shell's umask until unlock is called. The stages of a pipeline
// share one process, so each must hold the lock while it creates a file or starts a program.
func (s *shell) lockUmask() (unlock func()) {
	s.umaskMu.Lock()
	syscall.Umask(int(s.umask))
	return s.umaskMu.Unlock
}

// start starts a program with this shell's umask.
func (s *shell) start(p command.Program) (pid int, err error) {
	defer s.lockUmask()()
	return p.Start()
}
