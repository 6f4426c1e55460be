//go:build linux

package pidwatch

import (
	"errors"
	"os"
	"syscall"
	"testing"
)

func TestReapCollectsAChildOnceItEnds(t *testing.T) {
	input, hangUp, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer input.Close()
	pid, err := syscall.ForkExec("/bin/sh", []string{"sh", "-c", "read line; exit 7"}, &syscall.ProcAttr{Files: []uintptr{input.Fd()}})
	if err != nil {
		t.Fatal(err)
	}
	reaped := make(chan syscall.WaitStatus)
	go func() { reaped <- Reap(pid) }()
	if err := hangUp.Close(); err != nil {
		t.Fatal(err)
	}
	if status := <-reaped; status.ExitStatus() != 7 {
		t.Errorf("the status is %#x, want exit 7", status)
	}
	if err := syscall.Kill(pid, 0); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("the child is still there: %v", err)
	}
}
