package server_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestAClientThatDiesWithUnreadInputDoesNotHoldItsLease(t *testing.T) {
	t.Parallel()
	lab, ctx := controllertest.Start(t, 1), controllertest.Context(t)
	lease, err := lab.Client.TakeLease(ctx, api.LeaseRequest{})
	check(t, err)
	shell := startService(t, lease.ADBServer, "shell,v2,raw:echo started; sleep 1000")
	shell.expect("\x01\x08\x00\x00\x00started\n")
	go func() {
		input := bytes.Repeat([]byte("y"), 4096)
		for err := error(nil); err == nil; {
			err = adbwire.WriteFrame(shell, adbwire.Stdin, input)
		}
	}()
	probe := make([]byte, 5)
	_, err = io.ReadFull(shell, probe)
	check(t, err)
	equal(t, "what a client gets once its input is stuck", string(probe), "\x01\x00\x00\x00\x00")
	_, err = lab.Client.RenewLease(ctx, lease.ID, api.RenewRequest{TTL: 150})
	check(t, err)

	check(t, shell.Close())
	_, err = lab.Client.TakeLease(ctx, api.LeaseRequest{Wait: 60e3})
	check(t, err)
}
