//go:build linux

// Package adbd serves adb's device services: the shell, file transfer, sockets, screenshots,
// root and reboot. The controller implements adb's transports, and passes each adb
// stream here in the form that package adbwire describes.
//
// The daemon runs inside the agent, as root, and takes the shell user's identity for all that
// it does on a client's behalf. While no stream is open it has no goroutines or buffers.
package adbd

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// trimDelay is how long after a stream has ended the daemon returns free memory to the kernel.
const trimDelay = 2 * time.Second

// Config is what the daemon needs of the agent.
type Config struct {
	// Reboot restarts the device, which ends the link: the agent's connection to the controller.
	Reboot func() error
	// SetProperty, if set, changes a system property.
	SetProperty func(name, value string) error
	// DialBulk returns a separate connection to carry the file transfers of the stream with that id, or nil if there is none.
	DialBulk func(id string) net.Conn
	// PullSource, if set, may return other content to send for a file that a client has opened and pulls. A nil reader means the file's own.
	PullSource func(ctx context.Context, path string, file *os.File) (io.ReadCloser, error)
}

// Daemon is a device's adbd. It keeps its state, such as root mode, when the link reconnects.
type Daemon struct {
	config    Config
	shellPath string
	hostname  string
	// production is set for a build on which adbd may not be root.
	production bool
	rooted     atomic.Bool

	mu        sync.Mutex
	streams   map[string]*stream
	trimTimer *time.Timer
}

// stream is one client's use of one service.
type stream struct {
	net.Conn
	id     string
	cancel context.CancelFunc
	// accepted passes connections from an adbwire.Listen stream to the adbwire.Accept streams that relay them.
	accepted chan net.Conn
}

// New returns a daemon. It starts nothing.
func New(config Config) *Daemon {
	d := &Daemon{config: config, shellPath: "/system/bin/sh", streams: map[string]*stream{}}
	if properties, err := sysprop.Load(); err == nil {
		d.hostname, d.production = strings.Clone(properties["ro.product.device"]), properties["ro.debuggable"] != "1"
		d.rooted.Store(properties[propRoot] == "1" && !d.production)
	}
	return d
}

// Serve serves a link stream whose name starts with link.ADBPrefix, until the
// service or ctx ends. The caller closes the stream.
func (d *Daemon) Serve(ctx context.Context, name string, conn net.Conn) {
	id, service := adbwire.SplitStreamName(name)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	s := &stream{Conn: conn, id: id, cancel: cancel, accepted: make(chan net.Conn)}
	defer d.track(id, s)()
	if err := d.dispatch(ctx, service, s); err != nil {
		s.send(adbwire.Fail(err))
	}
}

// dispatch runs a service. A service may return an error only before it has sent Okay.
func (d *Daemon) dispatch(ctx context.Context, service string, s *stream) error {
	if command, ok := adbwire.ParseCommand(service); ok {
		return d.runCommand(ctx, command, s)
	}
	name, argument, _ := strings.Cut(service, ":")
	switch name + ":" {
	case "sync:":
		d.serveSync(ctx, d.acceptSync(ctx, s))
	case "tcp:", "local:", "localabstract:", "localfilesystem:":
		return d.connect(ctx, service, s)
	case adbwire.Listen:
		return d.listen(ctx, argument, s)
	case adbwire.Accept:
		return d.accept(ctx, argument, s)
	case adbwire.Hangup:
		if other := d.find(argument); other != nil {
			other.cancel()
		}
		s.send(adbwire.Okay)
	case adbwire.Play:
		return sendScriptedReply(ctx, argument, s)
	case "framebuffer:":
		return d.sendFramebuffer(ctx, s)
	case "root:", "unroot:":
		s.send(adbwire.Okay + d.setRoot(name == "root") + "\n")
	case "jdwp:":
		return errors.New("lab devices run no DEX, so no process takes a debugger")
	case "reboot:":
		d.reboot(argument, s)
	default:
		return adbwire.NoSuchService(name)
	}
	return nil
}

// acceptSync sends Okay, and returns the connection for the sync protocol: a bulk connection if there is one, or else s.
func (d *Daemon) acceptSync(ctx context.Context, s *stream) io.ReadWriter {
	defer s.send(adbwire.Okay)
	bulk := d.config.DialBulk(s.id)
	if bulk == nil {
		return s
	}
	context.AfterFunc(ctx, func() { _ = bulk.Close() })
	return bulk
}

// send writes text and ignores errors: if the client has gone, the service's next read fails.
func (s *stream) send(text string) { _, _ = io.WriteString(s, text) }

// awaitClose discards input until the other end closes the stream.
func (s *stream) awaitClose() { _ = adbwire.Copy(io.Discard, s) }

func (s *stream) cancelOnClose() {
	s.awaitClose()
	s.cancel()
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
		if d.trimTimer == nil {
			d.trimTimer = time.AfterFunc(trimDelay, releaseMemory)
		}
		d.trimTimer.Reset(trimDelay)
	}
}

// releaseMemory collects twice, because buffers in a sync.Pool survive one collection. An idle
// agent triggers no collection, so without this call the pooled buffers would stay in memory for minutes.
func releaseMemory() {
	runtime.GC()
	debug.FreeOSMemory()
}

// reboot sends text only on failure. On success the stream stays open until the reboot drops the link.
func (d *Daemon) reboot(target string, s *stream) {
	s.send(adbwire.Okay)
	if target != "" {
		s.send("reboot failed: lab devices have no " + target + " mode\n")
	} else if err := d.config.Reboot(); err != nil {
		s.send("reboot failed: " + err.Error() + "\n")
	} else {
		s.awaitClose()
	}
}
