package server_test

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/server"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func threeDevices() *fakeFleet {
	return newFakeFleet(view("a-1", 1, fleet.ADBOnline, ""), view("a-2", 2, fleet.ADBOffline, ""), view("a-3", 3, fleet.ADBOnline, "L"))
}

func TestHostServices(t *testing.T) {
	address := startServer(t, threeDevices(), newStore(t)).Address()
	for request, want := range map[string]string{
		"host:version":           "0029",
		"host:host-features":     adbwire.AdvertisedFeatures,
		"host:devices":           "a-1\tdevice\na-2\toffline\n",
		"host:list-forward":      "",
		"host:reconnect-offline": "",
		"host:connect:a-1":       "already connected to a-1",
		"host:disconnect:":       "disconnected everything",
		"host:devices-l": "a-1                    device product:lab model:Model_a_1 device:x transport_id:1\n" +
			"a-2                    offline product:lab model:Model_a_2 device:x transport_id:2\n",
	} {
		equal(t, request, query(t, address, request), want)
	}
	for request, prefix := range map[string]string{
		"host:connect:a-3":    "failed to connect to 'a-3'",
		"host:disconnect:a-1": "FAIL: no such device 'a-1'",
		"shell:ls":            "FAIL: device offline (no transport)",
	} {
		if got := query(t, address, request); !strings.HasPrefix(got, prefix) {
			t.Errorf("%s gave %q, want the prefix %q", request, got, prefix)
		}
	}
}

func TestKillLeavesTheServerRunning(t *testing.T) {
	address := startServer(t, threeDevices(), newStore(t)).Address()
	c := dial(t, address)
	check(t, c.request("host:kill"))
	equal(t, "the rest of the answer", c.readAll(), "")
	equal(t, "the version afterwards", query(t, address, "host:version"), "0029")
}

// The fake fleet's error names the device that a target picked.
func TestTargets(t *testing.T) {
	address := startServer(t, threeDevices(), newStore(t)).Address()
	for request, words := range map[string]string{
		"host:transport:a-1":                    "no link to a-1",
		"host:tport:serial:a-2":                 "no link to a-2",
		"host:transport-id:2":                   "no link to a-2",
		"host:transport:model:Model_a_2":        "no link to a-2",
		"host-serial:model:Model_a_1:get-state": "no link to a-1",
		"host:transport-any":                    "more than one device/emulator",
		"host:transport:product:lab":            "more than one device/emulator",
		"host:transport:a-9":                    "device 'a-9' not found",
		"host:transport:a-3":                    "device 'a-3' not found: it is leased",
		"host:transport:model:Model_a_3":        "not found",
		"host:transport-id:3":                   "no device with transport id '3'",
	} {
		t.Run(request, func(t *testing.T) { wantError(t, dial(t, address).request(request), words) })
	}
	empty := startServer(t, newFakeFleet(), newStore(t)).Address()
	wantError(t, dial(t, empty).request("host:transport-any"), "no devices/emulators found")
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	address := startServer(t, threeDevices(), newStore(t)).Address()
	longest := func(prefix string) string {
		return adbwire.String(prefix + strings.Repeat("x", adbwire.MaxString-len(prefix)))
	}
	for name, c := range map[string]struct{ sent, words string }{
		"no length":           {"GET ", "four hexadecimal digits"},
		"a signed length":     {"-001", "four hexadecimal digits"},
		"empty":               {"0000", "the request is empty"},
		"cut off":             {"0020host:", "unexpected EOF"},
		"unknown":             {adbwire.String("host:dance"), `unknown host service "dance"`},
		"a bad transport id":  {adbwire.String("host:transport-id:x"), "invalid transport id"},
		"a bad state":         {adbwire.String("host:wait-for-any-lunch"), "cannot wait for"},
		"the longest service": {longest("host:"), "unknown host service"},
		"the longest serial":  {longest("host:transport:"), "device 'xxx"},
	} {
		t.Run(name, func(t *testing.T) {
			conn := dial(t, address)
			conn.write(c.sent)
			check(t, conn.CloseWrite())
			wantError(t, adbwire.ReadStatus(conn), c.words)
			conn.expectClosed()
		})
	}
}

func TestTrackDevicesSendsEachChange(t *testing.T) {
	devices := threeDevices()
	address := startServer(t, devices, newStore(t)).Address()
	short, long := dial(t, address), dial(t, address)
	check(t, short.request("host:track-devices"))
	check(t, long.request("host:track-devices-l"))
	equal(t, "the first list", short.readString(), "a-1\tdevice\na-2\toffline\n")
	equal(t, "the first long list", long.readString(), query(t, address, "host:devices-l"))

	devices.set(view("a-3", 3, fleet.ADBOffline, "L")) // this address does not show a-3, so no list is sent
	for _, step := range []struct {
		change fleet.View
		want   string
	}{
		{view("a-2", 2, fleet.ADBUnauthorized, ""), "a-1\tdevice\na-2\tunauthorized\n"},
		{view("a-1", 1, fleet.ADBOnline, "M"), "a-2\tunauthorized\n"},
		{fleet.View{Name: "a-2", Removed: true}, ""},
		{view("b-1", 4, fleet.ADBOnline, ""), "b-1\tdevice\n"},
	} {
		devices.set(step.change)
		equal(t, "the list", short.readString(), step.want)
		equal(t, "the long list", long.readString(), query(t, address, "host:devices-l"))
	}
}

func TestWaitFor(t *testing.T) {
	devices := threeDevices()
	address := startServer(t, devices, newStore(t)).Address()
	wait := func(request string) hostConn {
		c := dial(t, address)
		check(t, c.request(request))
		return c
	}
	check(t, adbwire.ReadStatus(wait("host-serial:a-1:wait-for-any-device")))
	check(t, adbwire.ReadStatus(wait("host-serial:gone:wait-for-any-disconnect")))
	wantError(t, adbwire.ReadStatus(wait("host:wait-for-any-device")), "more than one device")

	// A wait that is given up while the device is offline, leased or in another state does not succeed.
	for _, request := range []string{"a-2:wait-for-any-device", "a-3:wait-for-any-device", "a-1:wait-for-any-recovery"} {
		c := wait("host-serial:" + request)
		check(t, c.CloseWrite())
		wantError(t, adbwire.ReadStatus(c), "canceled")
	}

	offline, absent := wait("host-serial:a-2:wait-for-any-device"), wait("host-serial:b-1:wait-for-any-device")
	devices.set(view("a-2", 2, fleet.ADBOnline, ""))
	check(t, adbwire.ReadStatus(offline))
	devices.set(view("b-1", 4, fleet.ADBOnline, ""))
	check(t, adbwire.ReadStatus(absent))
}

func TestALeaseHasItsOwnAddress(t *testing.T) {
	s := startServer(t, threeDevices(), newStore(t))
	address, err := s.OpenLease("L", "")
	check(t, err)
	equal(t, "the lease's devices", query(t, address, "host:devices"), "a-3\tdevice\n")
	wantError(t, dial(t, address).request("host:transport-any"), "no link to a-3")
	wantError(t, dial(t, address).request("host:transport:a-1"), "device 'a-1' not found")
	_, err = s.OpenLease("M", address)
	wantError(t, err, "cannot open an adb address")

	tracker := dial(t, address)
	check(t, tracker.request("host:track-devices"))
	s.CloseLease("L")
	tracker.expectClosed()

	restored, err := s.OpenLease("L", address)
	check(t, err)
	equal(t, "the restored address", restored, address)

	s.Close()
	equal(t, "whether Close freed the address", isFree(address), true)
	_, err = s.OpenLease("M", "")
	wantError(t, err, "shutting down")
}

func TestBadListenAddressesAreRefused(t *testing.T) {
	taken := strings.TrimPrefix(startServer(t, newFakeFleet(), newStore(t)).Address(), "tcp:")
	for address, words := range map[string]string{
		"0.0.0.0:0": "keep it on loopback",
		":0":        "keep it on loopback",
		"7437":      "is not an address like",
		taken:       "set LAB_ADB_LISTEN to another port",
	} {
		_, err := server.New(server.Config{Listen: address})
		wantError(t, err, words)
	}
}
