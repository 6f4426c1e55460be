package server_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/server"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// ioTimeout bounds all the reads and writes of one test connection.
const ioTimeout = 2 * time.Minute

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func wantError(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one that contains %q", err, words)
	}
}

// eventually polls for a condition that no event announces.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(ioTimeout); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// fakeFleet is a list of devices that a test changes. Its devices have no link, so no transport can be opened.
type fakeFleet struct {
	mu      sync.Mutex
	views   []fleet.View
	changes chan change
}

type change struct {
	view     fleet.View
	reported chan struct{}
}

func newFakeFleet(views ...fleet.View) *fakeFleet {
	return &fakeFleet{views: views, changes: make(chan change)}
}

func view(name string, id uint64, state fleet.ADBState, lease string) fleet.View {
	return fleet.View{Name: name, ID: id, ADB: state, Lease: lease, Product: link.Product{Name: "lab", Model: "Model " + name, Device: "x"}}
}

func (f *fakeFleet) Views() []fleet.View {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.views)
}

func (f *fakeFleet) View(name string) (fleet.View, bool) {
	for _, v := range f.Views() {
		if v.Name == name {
			return v, true
		}
	}
	return fleet.View{}, false
}

func (f *fakeFleet) Watch(ctx context.Context, report func([]fleet.View)) {
	for {
		select {
		case c := <-f.changes:
			report([]fleet.View{c.view})
			close(c.reported)
		case <-ctx.Done():
			return
		}
	}
}

func (*fakeFleet) AttendLease(string) func() { return func() {} }

func (f *fakeFleet) Transport(_, name string) (*fleet.Transport, error) {
	return nil, errors.New("the fake has no link to " + name)
}

// set adds, changes or removes a device, and returns once the server has handled the change.
func (f *fakeFleet) set(v fleet.View) {
	f.mu.Lock()
	f.views = slices.DeleteFunc(f.views, func(old fleet.View) bool { return old.Name == v.Name })
	if !v.Removed {
		f.views = append(f.views, v)
	}
	slices.SortFunc(f.views, func(a, b fleet.View) int { return strings.Compare(a.Name, b.Name) })
	f.mu.Unlock()
	c := change{v, make(chan struct{})}
	f.changes <- c
	<-c.reported
}

func newStore(t testing.TB) *store.Store {
	t.Helper()
	s, err := store.Open(filepath.Join(t.TempDir(), "state.db"))
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func startServer(t testing.TB, devices *fakeFleet, state *store.Store) *server.Server {
	t.Helper()
	s, err := server.New(server.Config{Fleet: devices, Store: state, Listen: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

// hostConn is a client of adb's host protocol.
type hostConn struct {
	*net.TCPConn
	t testing.TB
}

// dial connects to "HOST:PORT" or "tcp:HOST:PORT".
func dial(t testing.TB, address string) hostConn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(address, "tcp:"))
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	check(t, conn.SetDeadline(time.Now().Add(ioTimeout)))
	return hostConn{conn.(*net.TCPConn), t}
}

// isFree reports whether nothing listens at an address that the server had.
func isFree(address string) bool {
	listener, err := net.Listen("tcp", strings.TrimPrefix(address, "tcp:"))
	if err == nil {
		_ = listener.Close()
	}
	return err == nil
}

func (c hostConn) write(text string) {
	c.t.Helper()
	_, err := io.WriteString(c, text)
	check(c.t, err)
}

// request sends a request, and returns the refusal if its status is a failure.
func (c hostConn) request(text string) error {
	c.t.Helper()
	c.write(adbwire.String(text))
	return adbwire.ReadStatus(c)
}

func (c hostConn) readString() string {
	c.t.Helper()
	text, err := adbwire.ReadString(c)
	check(c.t, err)
	return text
}

func (c hostConn) readAll() string {
	c.t.Helper()
	text, err := io.ReadAll(c)
	check(c.t, err)
	return string(text)
}

func (c hostConn) expect(want string) {
	c.t.Helper()
	got := make([]byte, len(want))
	_, err := io.ReadFull(c, got)
	check(c.t, err)
	equal(c.t, "the bytes read", string(got), want)
}

// expectClosed reads until the server closes or resets the connection.
func (c hostConn) expectClosed() {
	c.t.Helper()
	_, err := io.Copy(io.Discard, c)
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		c.t.Fatal("the server kept the connection open")
	}
}

// query returns the string that answers a request, or "FAIL: " and the reason.
func query(t testing.TB, address, request string) string {
	t.Helper()
	c := dial(t, address)
	defer c.Close()
	if err := c.request(request); err != nil {
		return "FAIL: " + err.Error()
	}
	return c.readString()
}

// transportConn is a user's adb server, as a direct port sees it.
type transportConn struct{ hostConn }

// greet connects to a direct port, and sends the Connect packet.
func greet(t testing.TB, address string, maxPayload uint32) transportConn {
	t.Helper()
	c := transportConn{dial(t, address)}
	c.send(packet.Connect, packet.Version, maxPayload, "host::")
	return c
}

func (c transportConn) send(command packet.Command, arg0, arg1 uint32, payload string) {
	c.t.Helper()
	check(c.t, packet.Packet{Command: command, Arg0: arg0, Arg1: arg1, Payload: []byte(payload)}.Send(c.TCPConn, packet.Version))
}

func (c transportConn) next() packet.Packet {
	c.t.Helper()
	p, err := packet.Read(c, adbwire.BulkSize)
	check(c.t, err)
	return p
}

func (c transportConn) receive(want packet.Command) packet.Packet {
	c.t.Helper()
	p := c.next()
	if p.Command != want {
		c.t.Fatalf("got a %s packet with %q, want %s", p.Command, p.Payload, want)
	}
	return p
}
