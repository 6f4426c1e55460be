package server_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

const serial = "dev-1"

// realLab is a controller with one real device, for what needs the device's link.
type realLab struct {
	*controllertest.Lab
	address string
}

func TestOnARealDevice(t *testing.T) {
	started := controllertest.Start(t, 0)
	started.Up(t, api.FleetSpec{Name: "dev", Count: 1, ADBReplies: []api.ADBReply{{Match: "battery", Stdout: "80"}}})
	lab := realLab{started, started.Controller.ADBServer()}
	t.Run("queries", lab.testQueries)
	t.Run("services", lab.testServices)
	t.Run("forward and reverse", lab.testForwardAndReverse)
	t.Run("bad forwards", lab.testBadForwards)
	t.Run("reconnect", lab.testReconnect)
	t.Run("debuggers", lab.testDebuggers)
	t.Run("direct streams", lab.testDirectStreams)
	t.Run("direct reverse", lab.testDirectReverse)
	t.Run("direct protocol errors", lab.testDirectProtocolErrors)
	t.Run("lease", lab.testLease)
	t.Run("a quiet command keeps its lease", lab.testQuietCommand)
}

// openService starts a service on the only device at an address.
func openService(t *testing.T, address, service string) (hostConn, error) {
	t.Helper()
	c := dial(t, address)
	check(t, c.request("host:transport-any"))
	return c, c.request(service)
}

func startService(t *testing.T, address, service string) hostConn {
	t.Helper()
	c, err := openService(t, address, service)
	check(t, err)
	return c
}

// startCat returns a running command that echoes its input.
func startCat(t *testing.T, address string) hostConn {
	t.Helper()
	c := startService(t, address, "exec:cat")
	c.write("ping")
	c.expect("ping")
	return c
}

// forward sends a request that is answered by two statuses, and returns what follows them.
func (l realLab) forward(t *testing.T, request string) (string, error) {
	t.Helper()
	c := dial(t, l.address)
	if err := c.request("host-serial:" + serial + ":" + request); err != nil {
		return "", err
	}
	check(t, adbwire.ReadStatus(c))
	return c.readAll(), nil
}

// forwardFromFreePort returns the port that leads to a socket of the device.
func (l realLab) forwardFromFreePort(t *testing.T, socket string) string {
	t.Helper()
	answer, err := l.forward(t, "forward:tcp:0;"+socket)
	check(t, err)
	port, err := adbwire.ReadString(strings.NewReader(answer))
	check(t, err)
	return port
}

func (l realLab) reverse(t *testing.T, command string) error {
	t.Helper()
	return adbwire.ReadStatus(startService(t, l.address, "reverse:"+command))
}

func (l realLab) testQueries(t *testing.T) {
	for request, want := range map[string]string{
		"get-state": "device", "get-serialno": serial, "get-devpath": "unknown", "features": adbwire.AdvertisedFeatures,
	} {
		equal(t, request, query(t, l.address, "host-serial:"+serial+":"+request), want)
	}
	c := dial(t, l.address)
	check(t, c.request("host:tport:any"))
	var id uint64
	check(t, binary.Read(c, binary.LittleEndian, &id))
	check(t, c.request("host:get-serialno"))
	equal(t, "the chosen device", c.readString(), serial)
	equal(t, "the device with that id", query(t, l.address, fmt.Sprintf("host-transport-id:%d:get-serialno", id)), serial)
}

func (l realLab) testDebuggers(t *testing.T) {
	equal(t, "the processes that take a debugger", startService(t, l.address, "jdwp").readAll(), "")
	tracker := startService(t, l.address, "track-jdwp")
	equal(t, "the first list", tracker.readString(), "")
	_, err := openService(t, l.address, "jdwp:1")
	wantError(t, err, "no DEX")
	_, _ = io.Copy(io.Discard, startService(t, l.address, "reconnect")) // the restart may reset the connection
	tracker.expectClosed()
}

func (l realLab) testServices(t *testing.T) {
	equal(t, "a command's output", startService(t, l.address, "shell:echo héllo").readAll(), "héllo\n")
	equal(t, "a scripted reply", startService(t, l.address, "shell:battery").readAll(), "80")
	commands, err := l.Client.ADBCommands(t.Context(), serial)
	check(t, err)
	if last := commands[len(commands)-1]; last.Service != "shell:battery" || !last.Scripted || last.Via != api.ViaServer {
		t.Errorf("the last command is recorded as %+v", last)
	}

	cat := startCat(t, l.address)
	large := strings.Repeat("0123456789abcdef", 1<<16)
	go func() { _, _ = io.WriteString(cat, large) }()
	cat.expect(large)

	for _, service := range []string{"dance:", adbwire.Listen + "tcp:0", adbwire.Accept + "1", adbwire.Hangup + "1", adbwire.Play + "0:x"} {
		_, err := openService(t, l.address, service)
		wantError(t, err, "lab devices have no")
	}
}

// listenAndGreet serves a loopback port that sends a greeting and then echoes, and returns adb's name for the port.
func listenAndGreet(t *testing.T, greeting string) string {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				_, _ = io.Copy(conn, io.MultiReader(strings.NewReader(greeting), conn))
			}()
		}
	}()
	return adbwire.BoundName("", listener)
}

// A connection goes through a forward to the device, and from there through a reverse back to the test.
func (l realLab) testForwardAndReverse(t *testing.T) {
	const socket = "localabstract:round-trip"
	first, second := listenAndGreet(t, "first"), listenAndGreet(t, "second")
	check(t, l.reverse(t, "forward:"+socket+";"+first))
	port := l.forwardFromFreePort(t, socket)
	equal(t, "the forwards", query(t, l.address, "host:list-forward"), serial+" tcp:"+port+" "+socket+"\n")
	equal(t, "the reverses", startService(t, l.address, "reverse:list-forward").readString(), "host "+socket+" "+first+"\n")
	open := dial(t, "127.0.0.1:"+port)
	open.expect("first")

	wantError(t, l.reverse(t, "forward:norebind:"+socket+";"+second), "cannot rebind")
	_, err := l.forward(t, "forward:norebind:tcp:"+port+";"+socket)
	wantError(t, err, "cannot rebind")
	check(t, l.reverse(t, "forward:"+socket+";"+second))
	dial(t, "127.0.0.1:"+port).expect("second")

	check(t, l.reverse(t, "killforward:"+socket))
	equal(t, "a connection to a socket that is gone", dial(t, "127.0.0.1:"+port).readAll(), "")
	_, err = l.forward(t, "killforward:tcp:"+port)
	check(t, err)
	equal(t, "the forwards afterwards", query(t, l.address, "host:list-forward"), "")
	open.write("still open")
	open.expect("still open")
}

func (l realLab) testBadForwards(t *testing.T) {
	for request, words := range map[string]string{
		"forward:tcp:0":                                 "bad forward",
		"forward:tcp:70000;tcp:1":                       "bad port number",
		"forward:udp:0;tcp:1":                           "unknown socket specification",
		"forward:" + listenAndGreet(t, "") + ";tcp:1":   "cannot bind listener",
		"forward:tcp:0;tcp:" + strings.Repeat("1", 300): "bad forward",
		"killforward:tcp:0":                             "listener 'tcp:0' not found",
	} {
		_, err := l.forward(t, request)
		wantError(t, err, words)
	}
	for command, words := range map[string]string{
		"forward:localabstract:x;localfilesystem:" + t.TempDir() + "/s": "does not reverse to a socket file",
		"forward:udp:1;" + listenAndGreet(t, ""):                        "unknown socket specification",
		"killforward:localabstract:x":                                   "not found",
		"dance":                                                         "not a reverse forwarding command",
	} {
		wantError(t, l.reverse(t, command), words)
	}
}

func (l realLab) testReconnect(t *testing.T) {
	cat, port := startCat(t, l.address), l.forwardFromFreePort(t, "localabstract:unused")
	equal(t, "the answer", query(t, l.address, "host:reconnect"), "reconnecting "+serial+" [device]\n")
	cat.expectClosed()
	equal(t, "the forwards", query(t, l.address, "host:list-forward"), "")
	eventually(t, "the forward's port is free", func() bool { return isFree("127.0.0.1:" + port) })

	// The device is back already, but a client that waits for it to go must not hang.
	wait := dial(t, l.address)
	check(t, wait.request("host:wait-for-any-disconnect"))
	check(t, adbwire.ReadStatus(wait))
	startCat(t, l.address)
}

const smallPayload = 4096

// connectDirect completes a handshake with the device's direct port.
func (l realLab) connectDirect(t *testing.T) transportConn {
	t.Helper()
	ports, err := l.Client.OpenADBPorts(t.Context(), api.ADBPortsRequest{})
	check(t, err)
	c := greet(t, ports[0].Address, smallPayload)
	hello := c.receive(packet.Connect)
	if banner := string(hello.Payload); hello.Arg1 != smallPayload || !strings.HasPrefix(banner, "device::ro.product.name=") ||
		!strings.HasSuffix(banner, ";features="+adbwire.AdvertisedFeatures) {
		t.Errorf("the device answered with the payload limit %d and the banner %q", hello.Arg1, banner)
	}
	return c
}

// open starts a service on the stream with the client's id, and returns the device's id for the stream.
func (c transportConn) open(id uint32, service string) uint32 {
	c.t.Helper()
	c.send(packet.Open, id, 0, service+"\x00")
	okay := c.receive(packet.Okay)
	equal(c.t, "the stream that was accepted", okay.Arg1, id)
	return okay.Arg0
}

// readStream acknowledges and returns all that a stream carries. No other stream may send meanwhile.
func (c transportConn) readStream(id uint32) string {
	c.t.Helper()
	var text strings.Builder
	for p := c.next(); p.Command != packet.Close; p = c.next() {
		if p.Command != packet.Write || p.Arg1 != id || len(p.Payload) > smallPayload {
			c.t.Fatalf("got %s with %d bytes on stream %d while reading stream %d", p.Command, len(p.Payload), p.Arg1, id)
		}
		text.Write(p.Payload)
		c.send(packet.Okay, id, p.Arg0, "")
	}
	return text.String()
}

func (l realLab) testDirectStreams(t *testing.T) {
	c := l.connectDirect(t)
	c.send(packet.Open, 1, 0, "dance:\x00")
	equal(t, "the stream that was refused", c.receive(packet.Close).Arg1, 1)
	c.send(packet.Write, 1, 999, "for a stream that does not exist")

	// Stream 2 has much to send, but must wait for an Okay, and must not hold up stream 3 meanwhile.
	stalled := c.open(2, "exec:seq 5000")
	start := string(c.receive(packet.Write).Payload)
	c.open(3, "exec:echo other")
	equal(t, "the other stream", c.readStream(3), "other\n")
	c.send(packet.Okay, 2, stalled, "")
	var want strings.Builder
	for i := range 5000 {
		fmt.Fprintln(&want, i+1)
	}
	equal(t, "the long output", start+c.readStream(2), want.String())

	// A second handshake on the same connection starts afresh.
	c.open(4, "exec:cat")
	c.send(packet.Connect, packet.Version, smallPayload, "host::")
	c.receive(packet.Connect)
	c.open(4, "exec:echo again")
	equal(t, "the output after the second handshake", c.readStream(4), "again\n")
}

func (l realLab) testDirectReverse(t *testing.T) {
	c := l.connectDirect(t)
	c.open(1, "reverse:forward:localabstract:direct;localabstract:on-the-client")
	equal(t, "the answer", c.readStream(1), adbwire.Okay)
	onDevice := startService(t, l.address, "localabstract:direct")
	opened := c.receive(packet.Open)
	equal(t, "the socket to dial", string(opened.Payload), "localabstract:on-the-client\x00")
	c.send(packet.Okay, 2, opened.Arg0, "")
	c.send(packet.Write, 2, opened.Arg0, "hello")
	onDevice.expect("hello")
	c.receive(packet.Okay)
	onDevice.write("back")
	equal(t, "the reply", string(c.receive(packet.Write).Payload), "back")
	c.send(packet.Close, 2, opened.Arg0, "")
	onDevice.expectClosed()
}

func (l realLab) testDirectProtocolErrors(t *testing.T) {
	for name, send := range map[string]func(transportConn){
		"an unknown command":   func(c transportConn) { c.send("SYNC", 1, 0, "") },
		"a stream with no id":  func(c transportConn) { c.send(packet.Open, 0, 0, "exec:true") },
		"an oversized payload": func(c transportConn) { c.send(packet.Open, 1, 0, strings.Repeat("x", smallPayload+1)) },
	} {
		t.Run(name, func(t *testing.T) {
			c := l.connectDirect(t)
			send(c)
			c.expectClosed()
		})
	}
}

func (l realLab) testLease(t *testing.T) {
	cat, direct := startCat(t, l.address), l.connectDirect(t)
	lease, err := l.Client.TakeLease(t.Context(), api.LeaseRequest{})
	check(t, err)
	cat.expectClosed()
	direct.expectClosed()
	wantError(t, dial(t, l.address).request("host:transport:"+serial), "it is leased")

	leased := startCat(t, lease.ADBServer)
	commands, err := l.Client.ADBCommands(t.Context(), serial)
	check(t, err)
	equal(t, "the number of commands since the lease began", len(commands), 1)
	shell := startService(t, lease.ADBServer, "shell,v2,raw:sleep 1000")
	check(t, l.Client.ReleaseLease(t.Context(), lease.ID))
	leased.expectClosed()
	if output := shell.readAll(); !strings.Contains(output, "cut off") || !strings.HasSuffix(output, "\x03\x01\x00\x00\x00\xff") {
		t.Errorf("a shell command that the release cut off got %q, and not a failing status", output)
	}
}
