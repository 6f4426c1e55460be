//go:build linux

// Package adbd serves adb's device services: the shell, file transfer, sockets,
// root and reboot. The controller speaks adb's transports; package adbwire says how
// their streams arrive here.
//
// It runs inside the agent, as root, and takes the shell user's identity for all
// that it does on a client's behalf. While no stream is open it holds nothing.
package adbd

import (
	"context"
	"io"
	"net"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// trimDelay is how long after its last stream the daemon gives its memory back.
const trimDelay = 2 * time.Second

const shellPath = "/system/bin/sh"

// Config is what the daemon needs of the agent.
type Config struct {
	// Reboot restarts the device, which ends the link.
	Reboot func() error
	// Lane returns a connection that takes over from the stream of that id, or nil.
	Lane func(id string) net.Conn
}

// Daemon is a device's adbd. One serves all the device's links in turn.
type Daemon struct {
	config Config
	rooted atomic.Bool

	mu      sync.Mutex
	streams map[string]*stream
	trim    *time.Timer
}

// stream is one client's use of one service.
type stream struct {
	net.Conn
	id     string
	hangUp context.CancelFunc
	// accepted hands over the connections of an adbwire.Listen stream.
	accepted chan net.Conn
}

// New returns a daemon. It starts nothing.
func New(config Config) *Daemon {
	return &Daemon{config: config, streams: map[string]*stream{}}
}

// Serve serves a link stream whose name starts with link.ADBPrefix, until the
// service or ctx ends. The caller closes the stream.
func (d *Daemon) Serve(ctx context.Context, name string, conn net.Conn) {
	id, service := adbwire.SplitStreamName(name)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	s := &stream{Conn: conn, id: id, hangUp: cancel, accepted: make(chan net.Conn)}
	defer d.track(id, s)()
	if err := d.dispatch(ctx, service, s); err != nil {
		s.say(adbwire.Fail(err))
	}
}

// dispatch runs a service. A service returns an error only before it has said Okay.
func (d *Daemon) dispatch(ctx context.Context, service string, s *stream) error {
	if command, ok := adbwire.ParseCommand(service); ok {
		return d.runCommand(ctx, command, s)
	}
	name, argument, _ := strings.Cut(service, ":")
	switch name + ":" {
	case "sync:":
		serveSync(ctx, d.user(), d.confirmOnLane(ctx, s))
	case "tcp:", "local:", "localabstract:", "localfilesystem:":
		return d.connect(ctx, service, s)
	case adbwire.Listen:
		return d.listen(ctx, argument, s)
	case adbwire.Accept:
		return d.accept(ctx, argument, s)
	case adbwire.Hangup:
		if other := d.find(argument); other != nil {
			other.hangUp()
		}
		s.say(adbwire.Okay)
	case adbwire.Play:
		return play(ctx, argument, s)
	case "root:", "unroot:":
		s.say(adbwire.Okay + d.setRoot(name == "root") + "\n")
	case "reboot:":
		d.reboot(argument, s)
	default:
		return adbwire.NoSuchService(name)
	}
	return nil
}

// confirmOnLane says Okay, and returns what carries the service until ctx ends: a lane if one is to be had.
func (d *Daemon) confirmOnLane(ctx context.Context, s *stream) io.ReadWriter {
	defer s.say(adbwire.Okay)
	lane := d.config.Lane(s.id)
	if lane == nil {
		return s
	}
	context.AfterFunc(ctx, func() { _ = lane.Close() })
	return lane
}

// say sends text. If the client has gone, the service's next read tells it so.
func (s *stream) say(text string) { _, _ = io.WriteString(s, text) }

// awaitEnd returns when the other end closes the stream.
func (s *stream) awaitEnd() { _ = adbwire.Copy(io.Discard, s) }

func (s *stream) hangUpAtEnd() {
	s.awaitEnd()
	s.hangUp()
}

func (d *Daemon) find(id string) *stream {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.streams[id]
}

func (d *Daemon) track(id string, s *stream) (forget func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.streams[id] = s
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		if d.streams[id] == s { // a newer link may have used the id again
			delete(d.streams, id)
		}
		if d.trim == nil {
			d.trim = time.AfterFunc(trimDelay, releaseMemory)
		}
		d.trim.Reset(trimDelay)
	}
}

// releaseMemory collects twice, as pooled buffers outlive one collection. An idle
// agent allocates nothing, so it would otherwise keep them for minutes.
func releaseMemory() {
	runtime.GC()
	debug.FreeOSMemory()
}
