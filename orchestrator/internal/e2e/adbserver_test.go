//go:build linux

package e2e

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func dial(t *testing.T, socket string) net.Conn {
	conn, err := net.Dial("tcp", strings.TrimPrefix(socket, "tcp:"))
	check(t, err)
	check(t, conn.SetDeadline(time.Now().Add(commandTimeout)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// request speaks the host protocol as adb's libraries do, and returns the connection after the last OKAY.
func request(t *testing.T, socket string, requests ...string) net.Conn {
	t.Helper()
	conn := dial(t, socket)
	for _, text := range requests {
		fmt.Fprint(conn, adbwire.String(text))
		check(t, adbwire.ReadStatus(conn))
	}
	return conn
}

func readAll(t *testing.T, r io.Reader) string {
	t.Helper()
	all, err := io.ReadAll(r)
	check(t, err)
	return string(all)
}

func (r running) killController(t testing.TB) {
	check(t, syscall.Kill(r.ControllerPID, syscall.SIGKILL))
	eventually(t, "the controller is dead", func() bool { return !alive(r.ControllerPID) })
}

func TestTheLabsADBServer(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "local")
	r := w.up(t, "-f", w.write(t, "lab.yaml", `version: 1
fleets:
  - name: dev
    count: 2
    adb_replies:
      - {match: 'screencap( .*)?', stdout: "PNG\n", stderr: "slow\n", status: 4, delay: 10ms}
  - {name: phones, count: 1, properties: {ro.product.model: Pixel 3a}}
`))
	t.Run("lists and transports", func(t *testing.T) {
		r.adb(t, "kill-server").want(t, 0)
		r.adb(t, "devices", "-l").want(t, 0, `^dev-1 +device product:lab model:Lab device:lab transport_id:\d+$`, `^phones-1 +device .*model:Pixel_3a`)
		r.adb(t, "-s", "model:Pixel_3a", "get-serialno").want(t, 0, "^phones-1$")
		r.adb(t, "-t", "2", "shell", "getprop ro.serialno").want(t, 0, "^dev-2$")
		r.adb(t, "shell", "true").want(t, 1, "more than one device")
		r.adb(t, "-s", "dev-9", "get-state").want(t, 1, "'dev-9' not found")
		r.adb(t, "-s", "dev-1", "features").want(t, 0, "shell_v2")
	})
	t.Run("scripted replies and the record", func(t *testing.T) {
		r.adb(t, "-s", "dev-1", "shell", "screencap -p").want(t, 4, "^PNG$", "^slow$")
		if got := readAll(t, request(t, r.ADBServer, "host:transport:dev-1", "shell:screencap; echo X4EXIT:$?")); got != "PNG\nslow\nX4EXIT:4\n" {
			t.Errorf("over the legacy shell: %q", got)
		}
		r.adb(t, "-s", "phones-1", "shell", "screencap -p").want(t, 127)
		commands := decode[[]api.ADBCommand](t, r.lab(t, "adb", "commands", "dev-1", "-o", "json"))
		if len(commands) != 2 || !commands[0].Scripted || !strings.HasSuffix(commands[0].Service, ":screencap -p") {
			t.Errorf("the record is %+v", commands)
		}
	})
	t.Run("faults show in tracking", func(t *testing.T) {
		tracker := request(t, r.ADBServer, "host:track-devices")
		await := func(line string) {
			for list := ""; !strings.Contains(list, line); {
				var err error
				list, err = adbwire.ReadString(tracker)
				check(t, err)
			}
		}
		for kind, state := range map[string]string{"adb-offline": "offline", "adb-unauthorized": "unauthorized"} {
			fault := decode[api.Fault](t, r.lab(t, "fault", kind, "-d", "dev-2", "--duration", "5m", "-o", "json"))
			await("dev-2\t" + state)
			r.adb(t, "-s", "dev-2", "shell", "true").want(t, 1, "device "+state)
			r.lab(t, "fault", "end", fault.ID).want(t, 0)
			await("dev-2\tdevice")
		}
		flap := decode[api.Fault](t, r.lab(t, "fault", "flap", "--fleet", "dev", "--interval", "200ms", "--duration", "5m", "-o", "json"))
		for range 2 {
			await("dev-1\toffline\ndev-2\toffline")
			await("dev-1\tdevice\ndev-2\tdevice")
		}
		r.lab(t, "fault", "end", flap.ID).want(t, 0)
	})
	t.Run("a drop in mid-command", func(t *testing.T) {
		fault := decode[api.Fault](t, r.lab(t, "fault", "drop", "-d", "dev-1", "--after-bytes", "1000", "--duration", "5m", "-o", "json"))
		got, _ := io.ReadAll(request(t, r.ADBServer, "host:transport:dev-1", "exec:yes"))
		if len(got) != 1000 {
			t.Errorf("%d bytes came before the drop", len(got))
		}
		r.lab(t, "fault", "end", fault.ID).want(t, 0)
	})
	t.Run("faults reach a transfer that has begun", func(t *testing.T) {
		conn := request(t, r.ADBServer, "host:transport:dev-1", "sync:")
		const latency = 200 * time.Millisecond
		fault := decode[api.Fault](t, r.lab(t, "fault", "slow-link", "-d", "dev-1", "--latency", latency.String(), "--duration", "5m", "-o", "json"))
		asked := time.Now()
		_, err := io.WriteString(conn, "STAT\x01\x00\x00\x00/")
		check(t, err)
		_, err = io.ReadFull(conn, make([]byte, 16))
		if took := time.Since(asked); err != nil || took < latency {
			t.Errorf("the answer came after %v, with the error %v", took, err)
		}
		r.lab(t, "fault", "end", fault.ID).want(t, 0)

		fault = decode[api.Fault](t, r.lab(t, "fault", "drop", "-d", "dev-1", "--duration", "5m", "-o", "json"))
		if rest := readAll(t, conn); rest != "" {
			t.Errorf("%q came after the drop", rest)
		}
		r.lab(t, "fault", "end", fault.ID).want(t, 0)
	})
	t.Run("an interrupted push leaves nothing", func(t *testing.T) {
		conn := request(t, r.ADBServer, "host:transport:dev-1", "sync:")
		for _, part := range [][2]string{{"SEND", "/sdcard/made/part,33188"}, {"DATA", "half"}} {
			_, err := conn.Write(append(binary.LittleEndian.AppendUint32([]byte(part[0]), uint32(len(part[1]))), part[1]...))
			check(t, err)
		}
		eventually(t, "the push has begun", func() bool { return r.lab(t, "shell", "dev-1", "--", "test -d /sdcard/made").status == 0 })
		check(t, conn.Close())
		eventually(t, "nothing is left", func() bool { return r.lab(t, "shell", "dev-1", "--", "test -e /sdcard/made").status == 1 })
	})
	t.Run("bad clients cost only their connections", func(t *testing.T) {
		for _, text := range []string{"zzzzhost:version", adbwire.String("host:nonsense"), adbwire.String("shell:true")} {
			conn := dial(t, r.ADBServer)
			fmt.Fprint(conn, text)
			if err := adbwire.ReadStatus(conn); err == nil {
				t.Errorf("%q was accepted", text)
			}
		}
		port := decode[[]api.ADBPort](t, r.lab(t, "adb", "connect", "--ports-only", "-d", "dev-1", "-o", "json"))[0]
		conn := dial(t, port.Address)
		fmt.Fprint(conn, "CNXN\x01\x00\x00\x01\x00\x00\x10\x00\xff\xff\xff\x7f\x00\x00\x00\x00\xbc\xb1\xa7\xb1")
		if got := readAll(t, conn); got != "" {
			t.Errorf("an oversized packet was answered with %q", got)
		}
		request(t, r.ADBServer, "host:transport:dev-1", "exec:yes") // and never read
		r.adb(t, "-s", "dev-1", "shell", "echo well").want(t, 0, "^well$")
	})
	t.Run("a lease has its own view", func(t *testing.T) { leaseView(t, r) })
}

func leaseView(t *testing.T, r running) {
	holder := r.with("LAB_URL="+r.URL, "LAB_TOKEN="+strings.TrimSpace(r.lab(t, "token", "create", "ci").ok(t)))
	lease := decode[api.Lease](t, holder.lab(t, "lease", "take", "-d", "dev-2", "--ttl", "10m", "-o", "json"))
	view := holder.with("ADB_SERVER_SOCKET=" + lease.ADBServer)
	view.adb(t, "devices").want(t, 0, `attached\ndev-2\tdevice\n\n\z`)
	view.adb(t, "shell", "echo secret > /sdcard/left").want(t, 0)
	r.adb(t, "-s", "dev-2", "shell", "true").want(t, 1, "it is leased")
	r.lab(t, "shell", "dev-2", "--", "true").want(t, 1, "leased to ci")

	held := bufio.NewReader(request(t, lease.ADBServer, "host:transport-any", "shell:echo started; sleep 1000"))
	if line, err := held.ReadString('\n'); line != "started\n" {
		t.Fatalf("read %q, %v", line, err)
	}
	holder.lab(t, "lease", "release", lease.ID).want(t, 0)
	if _, err := held.ReadByte(); err == nil || os.IsTimeout(err) {
		t.Errorf("the holder's connection was not cut: %v", err)
	}
	r.adb(t, "-s", "dev-2", "wait-for-device", "shell", "cat /sdcard/left").want(t, 1, "No such file")
}

// The test makes an address off loopback in a network namespace of its own, by running itself there.
func TestADBOffLoopbackNeedsAKey(t *testing.T) {
	t.Parallel()
	const address, marker = "192.0.2.1", "E2E_IN_NAMESPACE=1"
	w := newWorld(t, "local")
	if !slices.Contains(w.env, marker) {
		script := "ip link set lo up && ip address add " + address + "/32 dev lo && exec \"$0\" -test.run '^" + t.Name() + "$'"
		testenv.Tool(t, "ip")
		testenv.Tool(t, "adb")
		w.dir = testenv.ModuleRoot(t)
		w.with(marker, programVariable+"="+program).exec(t, testenv.Tool(t, "unshare"), "--net", "sh", "-c", script, os.Args[0]).want(t, 0, "^PASS$")
		return
	}
	w.lab(t, "up", "--adb-listen", address+":0").want(t, 2, "adb server cannot listen on")
	r := w.up(t, "-n", "1")
	own, stranger := r.ownServer(t), r.ownServer(t)
	port := decode[[]api.ADBPort](t, own.lab(t, "adb", "connect", "--listen", address, "-o", "json"))[0]
	own.adb(t, "-s", port.Address, "shell", "echo in").want(t, 0, "^in$")
	stranger.background(t, "adb", "connect", port.Address)
	eventually(t, "the stranger is refused", func() bool { return strings.Contains(stranger.adb(t, "devices").stdout, "unauthorized") })
	stranger.adb(t, "-s", port.Address, "shell", "echo in").want(t, 1, "unauthorized")
}
