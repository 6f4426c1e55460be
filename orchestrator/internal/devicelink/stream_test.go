package devicelink

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// joinADB links a device with three adb services: "echo", "bulk", which asks for a bulk connection and
// says which carrier it got, and "refuse". The channel gets the id of each stream that the controller hangs up.
func joinADB(t *testing.T, onTraffic func()) (*Conn, *StreamGroup, <-chan string) {
	s, hangups := startServer(t), make(chan string, MaxStreams+8)
	conn := s.join(link.Router{}, func(id uint64, service string, stream net.Conn) {
		defer stream.Close()
		carrier, reply := stream, "link"
		switch service {
		case "refuse":
			fmt.Fprint(stream, adbwire.Fail(errors.New("no such service")))
		case "echo":
			fmt.Fprint(stream, adbwire.Okay)
			_, _ = io.Copy(stream, stream) // it ends with the stream
		case "bulk":
			hello, bulk := goodHello, s.dial()
			defer bulk.Close()
			hello.Lane = id
			if link.Greet(bulk, hello) == nil {
				carrier, reply = bulk, "bulk"
			}
			fmt.Fprint(stream, adbwire.Okay)
			fmt.Fprint(carrier, reply)
		default:
			hangups <- strings.TrimPrefix(service, adbwire.Hangup)
			fmt.Fprint(stream, adbwire.Okay)
		}
	})
	group := conn.NewStreamGroup(t.Context(), onTraffic)
	s.streams.Store(group)
	return conn, group, hangups
}

func open(t *testing.T, group *StreamGroup, service, input string) *Stream {
	t.Helper()
	stream, err := group.Open(t.Context(), service)
	check(t, err)
	if input != "" {
		_, err = io.WriteString(stream, input)
		check(t, err)
	}
	return stream
}

func TestStreamCarriesBothWays(t *testing.T) {
	var traffic atomic.Int64
	_, group, _ := joinADB(t, func() { traffic.Add(1) })
	stream := open(t, group, "echo", "hello")
	stream.CloseWrite()
	if got, err := io.ReadAll(stream); string(got) != "hello" || err != nil || traffic.Load() < 3 {
		t.Errorf("got %q, %v, with traffic noted %d times", got, err, traffic.Load())
	}
	if _, err := group.Open(t.Context(), "refuse"); api.CodeOf(err) != api.CodeConflict || err.Error() != "no such service" {
		t.Errorf("a refused service got %v", err)
	}
}

func TestCutStreamPassesNothingOn(t *testing.T) {
	_, group, hangups := joinADB(t, func() {})
	stream := open(t, group, "echo", "unread")
	group.CutAll()
	if n, err := stream.Read(make([]byte, 8)); n != 0 || !errors.Is(err, net.ErrClosed) {
		t.Errorf("read %d bytes, %v", n, err)
	}
	if id := <-hangups; id != fmt.Sprint(stream.ID) {
		t.Errorf("the device was told to end stream %s, not %d", id, stream.ID)
	}
	open(t, group, "echo", "a new stream still works")
}

func TestReadLimitCutsNewStreams(t *testing.T) {
	conn, group, _ := joinADB(t, func() {})
	conn.SetStreamReadLimit(new(int64(3)))
	if got, err := io.ReadAll(open(t, group, "echo", "hello")); string(got) != "hel" || !errors.Is(err, errDropped) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestStreamsAreLimited(t *testing.T) {
	_, group, _ := joinADB(t, func() {})
	for range MaxStreams {
		open(t, group, "echo", "")
	}
	if _, err := group.Open(t.Context(), "echo"); api.CodeOf(err) != api.CodeBusy {
		t.Errorf("got %v", err)
	}
}

func TestBulkConnectionIsRefusedOnASlowLink(t *testing.T) {
	conn, group, _ := joinADB(t, func() {})
	for want, slowdown := range map[string]*Slowdown{"bulk": nil, "link": {Latency: time.Millisecond}} {
		conn.SetSlowdown(slowdown)
		if got, err := io.ReadAll(open(t, group, "bulk", "")); string(got) != want || err != nil {
			t.Errorf("the carrier was %q (%v), want %s", got, err, want)
		}
	}
}
