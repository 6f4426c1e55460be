//go:build linux

package devices

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func dial(t *testing.T, socket string) net.Conn {
	conn, err := net.Dial("tcp", strings.TrimPrefix(socket, "tcp:"))
	harness.Check(t, err)
	harness.Check(t, conn.SetDeadline(time.Now().Add(harness.CommandTimeout)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// request speaks the host protocol as adb's libraries do, and returns the connection after the last OKAY.
func request(t *testing.T, socket string, requests ...string) net.Conn {
	t.Helper()
	conn := dial(t, socket)
	for _, text := range requests {
		fmt.Fprint(conn, adbwire.String(text))
		harness.Check(t, adbwire.ReadStatus(conn))
	}
	return conn
}

func TestTheLabsADBServer(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	r := w.Up(t, "-f", w.Write(t, "lab.yaml", `version: 1
fleets:
  - name: dev
    count: 2
    adb_replies:
      - {match: 'screencap( .*)?', stdout: "PNG\n", stderr: "slow\n", status: 4, delay: 10ms}
  - {name: phones, count: 1, properties: {ro.product.model: Pixel 3a}}
`))
	t.Run("lists and transports", func(t *testing.T) {
		r.ADB(t, "kill-server").Want(t, 0)
		r.ADB(t, "devices", "-l").Want(t, 0, `^dev-1 +device product:lab model:Lab device:lab transport_id:\d+$`, `^phones-1 +device .*model:Pixel_3a`)
		r.ADB(t, "-s", "model:Pixel_3a", "get-serialno").Want(t, 0, "^phones-1$")
		r.ADB(t, "-t", "2", "shell", "getprop ro.serialno").Want(t, 0, "^dev-2$")
		r.ADB(t, "shell", "true").Want(t, 1, "more than one device")
		r.ADB(t, "-s", "dev-9", "get-state").Want(t, 1, "'dev-9' not found")
		r.ADB(t, "-s", "dev-1", "features").Want(t, 0, "shell_v2")
	})
	t.Run("scripted replies and the record", func(t *testing.T) {
		r.ADB(t, "-s", "dev-1", "shell", "screencap -p").Want(t, 4, "^PNG$", "^slow$")
		if got := harness.ReadAll(t, request(t, r.ADBServer, "host:transport:dev-1", "shell:screencap; echo X4EXIT:$?")); got != "PNG\nslow\nX4EXIT:4\n" {
			t.Errorf("over the legacy shell: %q", got)
		}
		r.ADB(t, "-s", "phones-1", "shell", "screencap -p").Want(t, 0, `\A.PNG\r$`)
		commands := harness.Decode[[]api.ADBCommand](t, r.Lab(t, "adb", "commands", "dev-1", "-o", "json"))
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
				harness.Check(t, err)
			}
		}
		for kind, state := range map[string]string{"adb-offline": "offline", "adb-unauthorized": "unauthorized"} {
			fault := harness.Decode[api.Fault](t, r.Lab(t, "fault", kind, "-d", "dev-2", "--duration", "5m", "-o", "json"))
			await("dev-2\t" + state)
			r.ADB(t, "-s", "dev-2", "shell", "true").Want(t, 1, "device "+state)
			r.Lab(t, "fault", "end", fault.ID).Want(t, 0)
			await("dev-2\tdevice")
		}
		flap := harness.Decode[api.Fault](t, r.Lab(t, "fault", "flap", "--fleet", "dev", "--interval", "200ms", "--duration", "5m", "-o", "json"))
		for range 2 {
			await("dev-1\toffline\ndev-2\toffline")
			await("dev-1\tdevice\ndev-2\tdevice")
		}
		r.Lab(t, "fault", "end", flap.ID).Want(t, 0)
	})
	t.Run("a drop in mid-command", func(t *testing.T) {
		fault := harness.Decode[api.Fault](t, r.Lab(t, "fault", "drop", "-d", "dev-1", "--after-bytes", "1000", "--duration", "5m", "-o", "json"))
		got, _ := io.ReadAll(request(t, r.ADBServer, "host:transport:dev-1", "exec:yes"))
		if len(got) != 1000 {
			t.Errorf("%d bytes came before the drop", len(got))
		}
		r.Lab(t, "fault", "end", fault.ID).Want(t, 0)
	})
	t.Run("faults reach a transfer that has begun", func(t *testing.T) {
		conn := request(t, r.ADBServer, "host:transport:dev-1", "sync:")
		const latency = 200 * time.Millisecond
		fault := harness.Decode[api.Fault](t, r.Lab(t, "fault", "slow-link", "-d", "dev-1", "--latency", latency.String(), "--duration", "5m", "-o", "json"))
		asked := time.Now()
		_, err := io.WriteString(conn, "STAT\x01\x00\x00\x00/")
		harness.Check(t, err)
		_, err = io.ReadFull(conn, make([]byte, 16))
		if took := time.Since(asked); err != nil || took < latency {
			t.Errorf("the answer came after %v, with the error %v", took, err)
		}
		r.Lab(t, "fault", "end", fault.ID).Want(t, 0)

		fault = harness.Decode[api.Fault](t, r.Lab(t, "fault", "drop", "-d", "dev-1", "--duration", "5m", "-o", "json"))
		if rest := harness.ReadAll(t, conn); rest != "" {
			t.Errorf("%q came after the drop", rest)
		}
		r.Lab(t, "fault", "end", fault.ID).Want(t, 0)
	})
	t.Run("an interrupted push leaves nothing", func(t *testing.T) {
		conn := request(t, r.ADBServer, "host:transport:dev-1", "sync:")
		for _, part := range [][2]string{{"SEND", "/sdcard/made/part,33188"}, {"DATA", "half"}} {
			_, err := conn.Write(append(binary.LittleEndian.AppendUint32([]byte(part[0]), uint32(len(part[1]))), part[1]...))
			harness.Check(t, err)
		}
		harness.Eventually(t, "the push has begun", func() bool { return r.Lab(t, "shell", "dev-1", "--", "test -d /sdcard/made").Status == 0 })
		harness.Check(t, conn.Close())
		harness.Eventually(t, "nothing is left", func() bool { return r.Lab(t, "shell", "dev-1", "--", "test -e /sdcard/made").Status == 1 })
	})
	t.Run("bad clients cost only their connections", func(t *testing.T) {
		for _, text := range []string{"zzzzhost:version", adbwire.String("host:nonsense"), adbwire.String("shell:true")} {
			conn := dial(t, r.ADBServer)
			fmt.Fprint(conn, text)
			if err := adbwire.ReadStatus(conn); err == nil {
				t.Errorf("%q was accepted", text)
			}
		}
		port := harness.Decode[[]api.ADBPort](t, r.Lab(t, "adb", "connect", "--ports-only", "-d", "dev-1", "-o", "json"))[0]
		conn := dial(t, port.Address)
		fmt.Fprint(conn, "CNXN\x01\x00\x00\x01\x00\x00\x10\x00\xff\xff\xff\x7f\x00\x00\x00\x00\xbc\xb1\xa7\xb1")
		if got := harness.ReadAll(t, conn); got != "" {
			t.Errorf("an oversized packet was answered with %q", got)
		}
		request(t, r.ADBServer, "host:transport:dev-1", "exec:yes") // and never read
		r.ADB(t, "-s", "dev-1", "shell", "echo well").Want(t, 0, "^well$")
	})
	t.Run("a lease has its own view", func(t *testing.T) { leaseView(t, r) })
}

func leaseView(t *testing.T, r harness.Running) {
	holder := r.With("LAB_URL="+r.URL, "LAB_TOKEN="+strings.TrimSpace(r.Lab(t, "token", "create", "ci").OK(t)))
	lease := harness.Decode[api.Lease](t, holder.Lab(t, "lease", "take", "-d", "dev-2", "--ttl", "10m", "-o", "json"))
	view := holder.With("ADB_SERVER_SOCKET=" + lease.ADBServer)
	view.ADB(t, "devices").Want(t, 0, `attached\ndev-2\tdevice\n\n\z`)
	view.ADB(t, "shell", "echo secret > /sdcard/left").Want(t, 0)
	r.ADB(t, "-s", "dev-2", "shell", "true").Want(t, 1, "it is leased")
	r.Lab(t, "shell", "dev-2", "--", "true").Want(t, 1, "leased to ci")

	held := bufio.NewReader(request(t, lease.ADBServer, "host:transport-any", "shell:echo started; sleep 1000"))
	if line, err := held.ReadString('\n'); line != "started\n" {
		t.Fatalf("read %q, %v", line, err)
	}
	holder.Lab(t, "lease", "release", lease.ID).Want(t, 0)
	if _, err := held.ReadByte(); err == nil || os.IsTimeout(err) {
		t.Errorf("the holder's connection was not cut: %v", err)
	}
	r.ADB(t, "-s", "dev-2", "wait-for-device", "shell", "cat /sdcard/left").Want(t, 1, "No such file")
}

// The test makes an address off loopback in a network namespace of its own, by running itself there.
func TestADBOffLoopbackNeedsAKey(t *testing.T) {
	t.Parallel()
	const address, marker = "192.0.2.1", "E2E_IN_NAMESPACE=1"
	w := harness.NewWorld(t, "local")
	if !slices.Contains(w.Env, marker) {
		script := "ip link set lo up && ip address add " + address + "/32 dev lo && exec \"$0\" -test.run '^" + t.Name() + "$'"
		testenv.Tool(t, "ip")
		testenv.Tool(t, "adb")
		w.Dir = testenv.ModuleRoot(t)
		w.With(marker, harness.ProgramVariable+"="+harness.Program).Exec(t, testenv.Tool(t, "unshare"), "--net", "sh", "-c", script, os.Args[0]).Want(t, 0, "^PASS$")
		return
	}
	w.Lab(t, "up", "--adb-listen", address+":0").Want(t, 2, "adb server cannot listen on")
	r := w.Up(t, "-n", "1")
	own, stranger := ownServer(t, r.World), ownServer(t, r.World)
	port := harness.Decode[[]api.ADBPort](t, own.Lab(t, "adb", "connect", "--listen", address, "-o", "json"))[0]
	own.ADB(t, "-s", port.Address, "shell", "echo in").Want(t, 0, "^in$")
	stranger.Background(t, "adb", "connect", port.Address)
	harness.Eventually(t, "the stranger is refused", func() bool { return strings.Contains(stranger.ADB(t, "devices").Stdout, "unauthorized") })
	stranger.ADB(t, "-s", port.Address, "shell", "echo in").Want(t, 1, "unauthorized")
}
