package server_test

import (
	"io"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

// runAsRoot runs a command as root on the only device at an address, and returns its output.
func runAsRoot(t *testing.T, address, command string) string {
	t.Helper()
	_, _ = io.Copy(io.Discard, startService(t, address, "root:")) // the restart of adbd may reset the connection
	return startService(t, address, "shell:"+command).readAll()
}

func TestALeaseGetsACleanDevice(t *testing.T) {
	lab := controllertest.Start(t, 1)
	ctx := controllertest.Context(t)
	const (
		litter = "echo secret >/sdcard/left; mkdir /dev/left; echo secret >/dev/left/file; setprop persist.left 1; pm disable org.lab.sample"
		search = "echo $(id -u) $(cat /sdcard/left /dev/left/file 2>/dev/null) $(getprop persist.left) $(pm list packages -d)"
	)
	// Init's log starts afresh with each boot.
	firstLogEntry := func(string) string {
		for entry, err := range lab.Client.Logs(ctx, serial, client.LogOptions{}) {
			check(t, err)
			return entry.Time.String()
		}
		t.Fatal("the log is empty")
		return ""
	}
	// inLease returns what a command prints in a new lease, and then waits for the device to be ready again.
	inLease := func(run func(address string) string) string {
		lease, err := lab.Client.TakeLease(ctx, api.LeaseRequest{})
		check(t, err)
		output := run(lease.ADBServer)
		check(t, lab.Client.ReleaseLease(ctx, lease.ID))
		lab.WaitReady(t)
		return output
	}
	searchDevice := func(address string) string { return startService(t, address, "shell:"+search).readAll() }

	runAsRoot(t, lab.Controller.ADBServer(), litter)
	lab.Restart(t)
	equal(t, "what was left on a free device before a restart", inLease(searchDevice), "2000\n")

	lab.Restart(t)
	untouched := firstLogEntry("")
	equal(t, "the start of an untouched device's log", inLease(firstLogEntry), untouched)

	inLease(func(address string) string { return runAsRoot(t, address, litter+"; rm /dev/stdin") })
	equal(t, "what a holder left", inLease(searchDevice), "2000\n")
	equal(t, "a file that a holder deleted", startService(t, lab.Controller.ADBServer(), "shell:ls /dev/stdin").readAll(), "/dev/stdin\n")
}

func (l realLab) testQuietCommand(t *testing.T) {
	ctx := controllertest.Context(t)
	lease, err := l.Client.TakeLease(ctx, api.LeaseRequest{Wait: 60e3})
	check(t, err)
	abandoned := startService(t, lease.ADBServer, "exec:echo started; sleep 1000")
	abandoned.expect("started\n")
	_, err = l.Client.RenewLease(ctx, lease.ID, api.RenewRequest{TTL: 150})
	check(t, err)
	equal(t, "a quiet command's output", startService(t, lease.ADBServer, "exec:sleep 0.5; echo finished").readAll(), "finished\n")

	check(t, abandoned.Close())
	next, err := l.Client.TakeLease(ctx, api.LeaseRequest{Wait: 60e3})
	check(t, err)
	check(t, l.Client.ReleaseLease(ctx, next.ID))
}
