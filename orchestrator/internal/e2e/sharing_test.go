//go:build linux

package e2e

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

var handOvers = flag.Int("handovers", 40, "how many leases the sharing test hands over")

const (
	// holderCount is below the smallest fleet, so that scaling down can always spare the leased devices.
	holderCount, smallestFleet = 4, 5
	sharingTTL                 = 3 * time.Second

	declaredApp, ownApp = "org.example.declared", "org.example.own"
	// inspect prints all that a user of the model can leave on a device, and cleanDevice is its output on a clean one.
	inspect = `echo $(id -u) $(cat /sdcard/left /data/local/tmp/left /dev/left 2>/dev/null) $(getprop debug.left) $(getprop persist.left) ` +
		`$(settings get global left) $(pm list packages -d) $(pm list packages -3) $(pidof sleep)`
	cleanDevice = "2000 null package:" + declaredApp
	leaveTraces = `echo %s | tee /sdcard/left /data/local/tmp/left; setprop debug.left %[1]s; setprop persist.left %[1]s; settings put global left %[1]s`
)

// sharedLab is the model's state. The model has two rules: a new holder finds a clean device,
// and a holder that keeps using its lease keeps its device. The seed fixes each user's choices, but not their interleaving.
type sharedLab struct {
	t       *testing.T
	lab     harness.Running
	ownApp  api.AppRef
	counts  *tally
	started atomic.Int64
	// operatorTurn and visitorTurn get a value after a hand-over, which paces those two users.
	operatorTurn, visitorTurn chan struct{}
}

func TestSharingModel(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "adb")
	// Every controller takes the same address, as one on the default port would.
	w := harness.NewWorld(t, "local").With("LAB_LISTEN=127.0.0.1:"+harness.FreePort(t), "LAB_ADB_LISTEN=127.0.0.1:"+harness.FreePort(t))
	r := w.Up(t, "-n", fmt.Sprint(smallestFleet), "--app", w.Write(t, "app.xml", harness.ManifestOf(declaredApp)))
	app, err := r.Client.UploadApp(t.Context(), strings.NewReader(harness.ManifestOf(ownApp)), client.UploadOptions{})
	harness.Check(t, err)
	s := &sharedLab{t: t, lab: r, ownApp: api.AppRef{Digest: app.Digest}, counts: &tally{outcomes: map[string]int{}},
		operatorTurn: make(chan struct{}, 1), visitorTurn: make(chan struct{}, 1)}

	var holders, others sync.WaitGroup
	visitor := s.newUser("visitor", 0)
	others.Go(visitor.visitFreeDevices)
	for i := range uint64(holderCount) {
		holder := s.newUser(fmt.Sprint("job-", i), 1+i)
		holders.Go(func() {
			for !t.Failed() && s.started.Add(1) <= int64(*handOvers) {
				holder.holdOneLease()
			}
		})
	}
	others.Go(func() {
		holders.Wait()
		close(s.operatorTurn)
		close(s.visitorTurn)
	})
	defer others.Wait()
	s.operate(w)
	others.Wait()
	t.Log(s.counts.outcomes)
	// Any action may fail now and then, but one that always fails tests nothing.
	for outcome, count := range s.counts.outcomes {
		if action, failed := strings.CutSuffix(outcome, failedSuffix); failed && count >= 50 && s.counts.outcomes[action] == 0 {
			t.Errorf("the action %q failed all %d times", action, count)
		}
	}
}

const failedSuffix = " failed"

// operate scales the fleet, and pauses and kills the controller, until the holders have finished.
func (s *sharedLab) operate(w harness.World) {
	t, controller, random := s.t, s.lab, rand.New(rand.NewPCG(*chaosSeed, 100))
	const turnsPerAction = 4
	turns := 0
	for range s.operatorTurn {
		turns++
		if turns%turnsPerAction != 0 {
			continue
		}
		// Pauses and kills are slow, so a long run has one of each in twelve actions.
		switch turns / turnsPerAction % 12 {
		case 2:
			controller.KillController(t)
			controller = w.Up(t, "-f", w.Write(t, "none.yaml", "version: 1\nfleets: [{name: none, count: 0}]"))
			s.counts.add("controller killed")
		case 4:
			harness.Check(t, syscall.Kill(controller.ControllerPID, syscall.SIGSTOP))
			time.Sleep(sharingTTL + 200*time.Millisecond) // the fault is a pause that outlasts every lease
			harness.Check(t, syscall.Kill(controller.ControllerPID, syscall.SIGCONT))
			s.counts.add("controller paused")
		default:
			fleet, err := controller.Client.Fleet(t.Context(), api.DefaultFleet)
			harness.Check(t, err)
			fleet.Count = smallestFleet + random.IntN(3)
			_, err = controller.Client.Apply(t.Context(), api.ApplyRequest{Fleets: []api.FleetSpec{fleet.FleetSpec}})
			harness.Check(t, err)
			s.counts.add("fleet scaled")
		}
	}
}

// user is one token of the model.
type user struct {
	*sharedLab
	name   string
	client *client.Client
	random *rand.Rand
}

func (s *sharedLab) newUser(name string, stream uint64) user {
	token, err := s.lab.Client.CreateToken(s.t.Context(), api.TokenRequest{Name: name, Role: api.RoleUser})
	harness.Check(s.t, err)
	c, err := client.New(client.Config{URL: s.lab.URL, Token: token.Secret})
	harness.Check(s.t, err)
	s.t.Cleanup(c.Close)
	return user{s, name, c, rand.New(rand.NewPCG(*chaosSeed, stream))}
}

func (u user) shell(device, command string) (string, error) {
	var output strings.Builder
	status, err := u.client.Shell(u.t.Context(), device, api.ShellRequest{Command: command}, client.ShellIO{Stdout: &output})
	if err == nil && status != 0 {
		err = fmt.Errorf("%q exited with %d", command, status)
	}
	return strings.TrimSpace(output.String()), err
}

// retry repeats a step that a reboot or an absent controller can fail, and reports whether the step has worked.
func (u user) retry(what string, step func() error) bool {
	deadline := time.Now().Add(harness.CommandTimeout)
	for !u.t.Failed() {
		err := step()
		if err == nil {
			return true
		}
		if code := api.CodeOf(err); code == api.CodeNotFound || code == api.CodeLeased || time.Now().After(deadline) {
			u.t.Errorf("%s could not %s: %v", u.name, what, err)
		}
		time.Sleep(10 * time.Millisecond) // no event announces a controller's return
	}
	return false
}

// heldLeases returns the user's leases, without using them.
func (u user) heldLeases() ([]api.Lease, error) {
	leases, err := u.client.Leases(u.t.Context())
	return slices.DeleteFunc(leases, func(l api.Lease) bool { return l.Holder != u.name }), err
}

func (u user) takeLease() (lease api.Lease, ok bool) {
	ok = u.retry("take a lease", func() error {
		// A controller that was killed may have granted a lease without answering.
		held, err := u.heldLeases()
		if len(held) > 0 {
			lease = held[0]
		} else if err == nil {
			lease, err = u.client.TakeLease(u.t.Context(), api.LeaseRequest{TTL: api.Milliseconds(sharingTTL), Wait: api.Milliseconds(time.Minute)})
		}
		return err
	})
	return lease, ok
}

// mustShell runs a command as a holder that is present: one that keeps using its lease while the device is away.
func (u user) mustShell(lease api.Lease, command string) (output string, ok bool) {
	ok = u.retry(fmt.Sprintf("run %q on its device %s", command, lease.Devices[0]), func() error {
		_, err := u.client.RenewLease(u.t.Context(), lease.ID, api.RenewRequest{})
		if err == nil {
			output, err = u.shell(lease.Devices[0], command)
		}
		return err
	})
	return output, ok
}

func (u user) holdOneLease() {
	lease, ok := u.takeLease()
	if !ok {
		return
	}
	device := lease.Devices[0]
	if found, ok := u.mustShell(lease, "set -e; pm path "+harness.Sample+" >/dev/null; "+inspect); ok && found != cleanDevice {
		u.t.Errorf("%s was given %s with %q on it, and not %q", u.name, device, found, cleanDevice)
	}
	faults, _ := u.client.Faults(u.t.Context()) // a controller that is away has no faults
	for _, fault := range faults {
		if slices.Contains(fault.Devices, device) {
			u.t.Errorf("%s was given %s with a fault in force: %+v", u.name, device, fault)
		}
	}
	u.counts.add("hand-over")
	for _, turn := range []chan struct{}{u.operatorTurn, u.visitorTurn} {
		select {
		case turn <- struct{}{}:
		default:
		}
	}

	u.mustShell(lease, fmt.Sprintf(leaveTraces, lease.ID))
	for range u.random.IntN(3) {
		u.disturb(device, lease.ADBServer)
	}
	if found, ok := u.mustShell(lease, "cat /sdcard/left || true"); ok && found != lease.ID {
		u.t.Errorf("%s wrote %q on its device %s, and found %q", u.name, lease.ID, device, found)
	}
	u.leave(lease)
}

// leave releases a lease, or abandons it, and returns once the lease has ended.
func (u user) leave(lease api.Lease) {
	ctx, choice := u.t.Context(), u.random.IntN(10)
	if choice < 2 {
		_, _ = u.shell(lease.Devices[0], "reboot") // the reboot races with the wipe, and may cut the command
		u.counts.add("released during a reboot")
	}
	if choice == 9 {
		_, _ = u.client.RenewLease(ctx, lease.ID, api.RenewRequest{TTL: api.Milliseconds(time.Second)})
		u.counts.add("abandoned")
	}
	u.retry("end its lease", func() error {
		if choice != 9 {
			_ = u.client.ReleaseLease(ctx, lease.ID) // the listing below tells whether the release worked
		}
		held, err := u.heldLeases()
		if len(held) > 0 {
			return fmt.Errorf("lease %s is still held", held[0].ID)
		}
		return err
	})
}

// disturb changes a device in one of the ways that users can. The change may fail, as when the controller is away.
func (u user) disturb(device, adbServer string) {
	ctx, cancel := context.WithTimeout(u.t.Context(), sharingTTL/2) // a holder that waited longer would be absent
	defer cancel()
	selection := api.Selection{Devices: []string{device}}
	shell := func(command string) error {
		_, err := u.client.Shell(ctx, device, api.ShellRequest{Command: command}, client.ShellIO{})
		return err
	}
	actions := []struct {
		name string
		do   func() error
	}{
		{"reboot", func() error { return shell("reboot") }},
		{"process left", func() error { return shell("trap '' HUP; sleep 3600 >/dev/null 2>&1 </dev/null &") }},
		{"apps removed", func() error { return shell("pm disable " + harness.Sample + "; pm uninstall " + declaredApp) }},
		{"app installed", func() error {
			_, err := u.client.Install(ctx, api.InstallRequest{AppRef: u.ownApp, Selection: selection})
			return err
		}},
		{"fault", func() error {
			slowLink := api.FaultSpec{Kind: api.FaultSlowLink, Latency: 1, Duration: api.Milliseconds(time.Hour)}
			_, err := u.client.InjectFault(ctx, api.FaultRequest{FaultSpec: slowLink, Selection: selection})
			return err
		}},
		{"load", func() error {
			load := api.LoadSpec{Selection: selection, Mix: []api.LoadTarget{{Target: harness.Sample}}, Stages: []api.LoadStage{{Count: 5, Concurrency: 1}}}
			_, err := u.client.RunLoad(ctx, load, nil)
			return err
		}},
		{"root's file", func() error {
			const script = `adb root && adb wait-for-device && adb shell 'echo root >/dev/left'`
			return u.lab.With("ADB_SERVER_SOCKET="+adbServer, "ANDROID_SERIAL="+device).Command(ctx, "sh", "-c", script).Run()
		}},
	}
	action := actions[u.random.IntN(len(actions))]
	if action.do() == nil {
		u.counts.add(action.name)
	} else {
		u.counts.add(action.name + failedSuffix)
	}
}

// visitFreeDevices uses devices with no lease. A device that is leased refuses the visitor.
func (u user) visitFreeDevices() {
	for range u.visitorTurn {
		device := fmt.Sprint("dev-", 1+u.random.IntN(smallestFleet+2))
		if _, err := u.shell(device, fmt.Sprintf(leaveTraces, u.name)); err == nil {
			u.counts.add("free device used")
			u.disturb(device, u.lab.ADBServer)
		}
	}
}
