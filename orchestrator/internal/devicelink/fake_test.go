package devicelink

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fakeDevice records what a Server tells it.
type fakeDevice struct {
	connected, disconnected chan *Conn
	statuses                chan link.Status
	incompatible            chan error
	reboots                 chan bool
	dropped                 atomic.Int64
	streams                 atomic.Pointer[StreamGroup]
}

func (d *fakeDevice) Connected(c *Conn)                          { d.connected <- c }
func (d *fakeDevice) Disconnected(c *Conn)                       { d.disconnected <- c }
func (d *fakeDevice) Incompatible(err error)                     { d.incompatible <- err }
func (d *fakeDevice) StatusChanged(c *Conn)                      { d.statuses <- c.Status() }
func (d *fakeDevice) Rebooting(_ *Conn, wipe bool)               { d.reboots <- wipe }
func (d *fakeDevice) CountEvents(_ []android.Event, dropped int) { d.dropped.Add(int64(dropped)) }
func (d *fakeDevice) Streams() *StreamGroup                      { return d.streams.Load() }

func (d *fakeDevice) OpenOriginal(name string) (io.ReadCloser, int64, error) {
	switch name {
	case "whole":
		return io.NopCloser(strings.NewReader("content")), 7, nil
	case "cut":
		return io.NopCloser(strings.NewReader("cont")), 7, nil
	}
	return nil, 0, os.ErrNotExist
}

// testServer is a Server on a Unix socket, which admits one fakeDevice. The test plays the other end of the link.
type testServer struct {
	*fakeDevice
	t         *testing.T
	address   string
	published chan api.Event
	// updates are sent to the server over a link that join made.
	updates chan link.Update
}

var goodHello = link.Hello{Device: "dev-1", Secret: "right", Boot: "first"}

func startServer(t *testing.T) *testServer {
	dir, err := os.MkdirTemp("", "link") // a test's own directory can be too long for a socket
	check(t, err)
	s := &testServer{
		fakeDevice: &fakeDevice{
			connected: make(chan *Conn, 8), disconnected: make(chan *Conn, 8), statuses: make(chan link.Status, 8),
			incompatible: make(chan error, 8), reboots: make(chan bool, 8),
		},
		t: t, address: filepath.Join(dir, "socket"), published: make(chan api.Event, 1000), updates: make(chan link.Update),
	}
	listener, err := net.Listen("unix", s.address)
	check(t, err)
	server := &Server{
		Identify: func(hello link.Hello) (Device, error) {
			if hello.Secret != goodHello.Secret {
				return nil, errors.New("its secret is wrong")
			}
			return s.fakeDevice, nil
		},
		Publish: func(event api.Event) { s.published <- event },
		Logger:  slog.New(slog.DiscardHandler),
	}
	var serving sync.WaitGroup
	serving.Go(func() { server.Serve(t.Context(), listener) })
	t.Cleanup(func() {
		_ = listener.Close()
		serving.Wait()
		check(t, os.RemoveAll(dir))
	})
	return s
}

func (s *testServer) dial() net.Conn {
	conn, err := net.Dial("unix", s.address)
	if err != nil {
		panic(err) // dial is also called from the fake device's goroutines
	}
	return conn
}

// join links a device that answers the router's calls, and passes its adb streams to serveADB.
func (s *testServer) join(router link.Router, serveADB func(id uint64, service string, stream net.Conn)) *Conn {
	session, err := link.Join(s.dial(), goodHello)
	check(s.t, err)
	link.Watch.Handle(router, func(ctx context.Context, _ link.None, send func(link.Update) error) error {
		for {
			select {
			case update := <-s.updates:
				_ = send(update) // the test notices an update that does not arrive
			case <-ctx.Done():
				return nil
			}
		}
	})
	go session.Serve(func(ctx context.Context, name string, stream net.Conn) {
		if !strings.HasPrefix(name, link.ADBPrefix) {
			router.Serve(ctx, name, stream)
			return
		}
		idText, service := adbwire.SplitStreamName(name)
		id, _ := strconv.ParseUint(idText, 10, 64)
		serveADB(id, service, stream)
	})
	return <-s.connected
}
