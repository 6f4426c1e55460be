package attach_test

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testLab is a controller that has no runtime but the one under test.
type testLab struct {
	*orchestrator.Controller
	t   *testing.T
	ctx context.Context
}

func startLab(t *testing.T, home string) testLab {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	c, err := orchestrator.Start(ctx, orchestrator.Config{Home: home, Runtime: "adb", Listen: "127.0.0.1:0", ADBListen: "127.0.0.1:0"})
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	return testLab{c, t, ctx}
}

func (l testLab) attach(fleet, server string, serials ...string) error {
	_, err := l.Client().Attach(l.ctx, api.AttachRequest{Name: fleet, AttachSpec: api.AttachSpec{Server: server, Serials: serials}})
	if err == nil {
		err = l.Client().WaitPresent(l.ctx, nil)
	}
	return err
}

// await returns a device once it is in a state, for a reason that has that text.
func (l testLab) await(name string, state api.DeviceState, reason string) api.Device {
	l.t.Helper()
	for _, err := range l.Client().Events(l.ctx, "") {
		check(l.t, err)
		d, err := l.Client().Device(l.ctx, name)
		check(l.t, err)
		if d.State == state && strings.Contains(d.Reason, reason) {
			return d
		}
	}
	l.t.Fatalf("%s never became %s", name, state)
	return api.Device{}
}

// serials returns NAME=SERIAL for each device.
func (l testLab) serials() string {
	devices, err := l.Client().Devices(l.ctx, api.Selection{})
	check(l.t, err)
	var pairs []string
	for _, d := range devices {
		pairs = append(pairs, d.Name+"="+d.Labels[api.LabelSerial])
	}
	return strings.Join(pairs, " ")
}

func TestADeviceShowsWhyItIsAwayAndComesBack(t *testing.T) {
	server, home := newFakeServer(t, "A"), t.TempDir()
	lab := startLab(t, home)
	check(t, lab.attach("", server.socket()))
	for _, c := range []struct {
		device fakeDevice
		state  api.DeviceState
		reason string
	}{
		{fakeDevice{}, api.StateUnplugged, "does not list it"},
		{fakeDevice{state: "unauthorized"}, api.StateUnauthorized, "allow USB debugging"},
		{fakeDevice{state: "no permissions (missing udev rules?)"}, api.StateUnauthorized, "udev"},
		{fakeDevice{state: "recovery"}, api.StateOffline, "recovery"},
		{fakeDevice{state: "device", features: "cmd"}, api.StateOffline, "Android 7"},
		{fakeDevice{state: "device", features: plugged.features, booting: true}, api.StateBooting, ""},
	} {
		server.set("A", fakeDevice{state: "offline"})
		lab.await("attached-1", api.StateOffline, "offline")
		server.set("A", c.device)
		lab.await("attached-1", c.state, c.reason)
		server.set("A", plugged)
		if d := lab.await("attached-1", api.StateReady, ""); d.Reason != "" || d.Replacements != 0 || d.Labels[api.LabelModel] != "Pixel 8" {
			t.Errorf("after %q: %+v", c.device.state, d)
		}
	}

	server.stop()
	lab.await("attached-1", api.StateOffline, "no adb server answers")
	check(t, lab.Close())
	lab = startLab(t, home)
	lab.await("attached-1", api.StateOffline, "no adb server answers")
	server.listen(t, server.listener.Addr().String())
	lab.await("attached-1", api.StateReady, "")
}

func TestManyDevicesShareOneStreamAndAreAskedOnce(t *testing.T) {
	serials := make([]string, 200)
	for i := range serials {
		serials[i] = fmt.Sprint("serial ", i)
	}
	server, lab := newFakeServer(t, serials...), startLab(t, t.TempDir())
	if server.count("") != 0 {
		t.Error("the lab contacted the server unasked")
	}
	check(t, lab.attach("", server.socket()))
	check(t, lab.Client().WaitReady(lab.ctx, nil))
	check(t, lab.Client().RemoveFleet(lab.ctx, api.DefaultAttachedFleet))
	if tracks, shells := server.count("host:track-devices"), server.count("shell"); tracks != 1 || shells != len(serials) {
		t.Errorf("%d streams tracked the devices, which got %d commands", tracks, shells)
	}
}

func TestEachSerialIsAttachedOnceAndKeepsItsName(t *testing.T) {
	server, lab := newFakeServer(t, "A", "B", "C"), startLab(t, t.TempDir())
	check(t, lab.attach("x", server.socket(), "B"))
	check(t, lab.attach("x", "", "A"))
	_, port, _ := net.SplitHostPort(server.listener.Addr().String())
	for _, c := range []struct{ fleet, server, serial, refusal string }{
		{"y", "tcp:LocalHost:" + port, "A", "attached already, in fleet x"},
		{"y", server.socket(), "D", `no device "D"; it has A, B, C`},
		{"y", server.socket(), "A\nB", "one line"},
		{"y", "", "C", "name the adb server"},
		{"y", "tcp:no-port", "C", "not an adb server's socket"},
		{"y", "localfilesystem:" + t.TempDir() + "/none", "C", "no adb server answers"},
		{"x", newFakeServer(t, "A", "B").socket(), "A", "is attached from"},
	} {
		if err := lab.attach(c.fleet, c.server, c.serial); err == nil || !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	check(t, lab.attach("y", "tcp:"+port))
	server.set("A", fakeDevice{})
	check(t, lab.attach("x", ""))
	if got := lab.serials(); got != "x-1=B x-2=A y-1=C" {
		t.Errorf("got %s", got)
	}

	declare := func(name string, serials ...string) api.FleetSpec {
		return api.FleetSpec{Name: name, Attach: &api.AttachSpec{Server: server.socket(), Serials: serials}}
	}
	_, err := lab.Client().Apply(lab.ctx, api.ApplyRequest{Fleets: []api.FleetSpec{declare("x", "A"), declare("y", "B", "C")}})
	check(t, err)
	check(t, lab.Client().WaitPresent(lab.ctx, nil))
	if got := lab.serials(); got != "x-2=A y-1=C y-2=B" {
		t.Errorf("after a move: %s", got)
	}
}

func TestALabNeverAttachesItsOwnDevices(t *testing.T) {
	server, lab := newFakeServer(t, "A"), startLab(t, t.TempDir())
	check(t, lab.attach("", server.socket()))
	ports, err := lab.Client().OpenADBPorts(lab.ctx, api.ADBPortsRequest{})
	check(t, err)
	lease, err := lab.Client().TakeLease(lab.ctx, api.LeaseRequest{})
	check(t, err)
	for _, own := range []string{lab.ADBServer(), lease.ADBServer, strings.Replace(lab.ADBServer(), "127.0.0.1", "localhost", 1)} {
		if err := lab.attach("own", own); api.CodeOf(err) != api.CodeInvalid {
			t.Errorf("%s: got %v", own, err)
		}
	}
	other := newFakeServer(t, ports[0].Address, strings.Replace(ports[0].Address, "127.0.0.1", "localhost", 1))
	if err := lab.attach("own", other.socket()); err == nil || !strings.Contains(err.Error(), "only this lab's own") {
		t.Errorf("direct ports: got %v", err)
	}
}

func TestOnlyAnAdminChoosesAServer(t *testing.T) {
	server, lab := newFakeServer(t, "A"), startLab(t, t.TempDir())
	token, err := lab.Client().CreateToken(lab.ctx, api.TokenRequest{Name: "ci", Role: api.RoleUser})
	check(t, err)
	user, err := client.New(client.Config{URL: lab.URL(), Token: token.Secret})
	check(t, err)
	defer user.Close()
	_, err = user.Attach(lab.ctx, api.AttachRequest{AttachSpec: api.AttachSpec{Server: server.socket()}})
	if api.CodeOf(err) != api.CodeForbidden || server.count("") != 0 {
		t.Errorf("got %v, and the server got %d requests", err, server.count(""))
	}
}

func TestClientsGetTheDevicesFeaturesAndNotItsServer(t *testing.T) {
	server, lab := newFakeServer(t, "A"), startLab(t, t.TempDir())
	check(t, lab.attach("", server.socket()))
	labServer, err := adbclient.Parse(lab.ADBServer())
	check(t, err)
	features, err := adbclient.Device{Server: labServer, Serial: "attached-1"}.Features(lab.ctx)
	if err != nil || !slices.Equal(features, []string{"shell_v2", "cmd", "abb_exec"}) {
		t.Errorf("the features are %q: %v", features, err)
	}
	for _, service := range []string{"reboot:", "root:", "tcpip:5555", "hostile:", adbwire.Hangup + "1"} {
		conn, err := adbclient.Device{Server: labServer, Serial: "attached-1"}.Open(lab.ctx, service)
		if err == nil {
			conn.Close()
		}
		if err == nil || server.count(service) != 0 {
			t.Errorf("%s was passed on", service)
		}
	}
}
