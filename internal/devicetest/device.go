//go:build linux

// Package devicetest boots a real device inside a Go test, and stands in for its controller.
package devicetest

import (
	"context"
	"errors"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/images/sandbox"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// waitTimeout limits every wait. Only a failing test reaches it.
const waitTimeout = time.Minute

// Options describe a device. The zero value is the default one.
type Options struct {
	Properties map[string]string
	Timeouts   android.Timeouts
	// Image is what to boot, such as one with a test's own Go apps.
	Image images.Options
}

// Device is a running device. It is removed when the test ends, and its console and log are printed if the test failed.
type Device struct {
	// Init is the device's pid 1.
	Init *sandbox.Process

	console    string
	lastStream atomic.Uint64

	mu      sync.Mutex
	session *link.Session
	status  link.Status
	boots   int
	events  []android.Event
	// changed is closed, and replaced, when any of the above changes.
	changed chan struct{}
}

// Boot starts a device and returns once it is ready. Unless the options set another
// delay, init restarts a dead service at once.
func Boot(t testing.TB, options Options) *Device {
	t.Helper()
	image, err := images.Build(t.Context(), options.Image)
	if err != nil {
		t.Fatal(err)
	}
	// Not t.TempDir: a test's name can take a socket's path over its limit.
	dir, err := os.MkdirTemp("", "device")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	d := &Device{console: filepath.Join(dir, "console"), changed: make(chan struct{})}
	listener, err := net.Listen("unix", filepath.Join(dir, bootenv.LinkSocket))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go d.accept(listener)
	console, err := os.Create(d.console)
	if err != nil {
		t.Fatal(err)
	}
	defer console.Close()
	d.Init, err = sandbox.Start(t.Context(), sandbox.Config{Root: image.Root, LinkDir: dir, Env: options.environment(), Console: console})
	if errors.Is(err, sandbox.ErrNotAllowed) {
		testenv.Missing(t, "namespaces: "+err.Error())
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { d.remove(t) })
	d.AwaitReady(t, 1, 0)
	return d
}

func (o Options) environment() []string {
	properties := map[string]string{android.TimeoutInitRestart.Property(): "1ms"}
	for name, value := range o.Timeouts {
		properties[name.Property()] = value.String()
	}
	maps.Copy(properties, o.Properties)
	var text strings.Builder
	for name, value := range properties {
		text.WriteString(name + "=" + value + "\n")
	}
	return []string{
		bootenv.Device + "=test-1",
		bootenv.Link + "=unix:" + bootenv.LinkDir + "/" + bootenv.LinkSocket,
		bootenv.Properties + "=" + text.String(),
	}
}

func (d *Device) remove(t testing.TB) {
	if t.Failed() {
		t.Logf("console:\n%s", d.Console())
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		log, _ := d.readLog(ctx, 80) // if the device cannot answer, the console above is all there is
		t.Logf("log:\n%s", log)
	}
	if err := errors.Join(d.Init.Stop(), d.Init.Close()); err != nil {
		t.Error(err)
	}
}

func (d *Device) accept(listener net.Listener) {
	for boot := ""; ; {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		session, hello, err := link.Admit(conn, func(link.Hello) error { return nil })
		if err != nil {
			continue
		}
		d.update(func() {
			d.session = session
			if hello.Boot != boot {
				boot, d.boots = hello.Boot, d.boots+1
			}
		})
		// Follow returns an error when the link ends, which is expected on a reboot or removal.
		_ = link.Watch.Follow(context.Background(), session, link.None{}, func(u link.Update) error {
			d.update(func() {
				d.events = append(d.events, u.Events...)
				if u.Status != nil {
					d.status = *u.Status
				}
			})
			return nil
		})
		_ = session.Close()
		d.update(func() { d.status = link.Status{} })
	}
}

func (d *Device) update(change func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
	close(d.changed)
	d.changed = make(chan struct{})
}

func (d *Device) await(t testing.TB, what string, happened func() bool) {
	t.Helper()
	timeout := time.After(waitTimeout)
	for {
		d.mu.Lock()
		done, changed := happened(), d.changed
		d.mu.Unlock()
		if done {
			return
		}
		select {
		case <-changed:
		case <-d.Init.Done():
			t.Fatalf("the device ended before %s", what)
		case <-timeout:
			t.Fatalf("%v passed before %s", waitTimeout, what)
		}
	}
}

// AwaitReady waits until the device is ready, has booted at least boot times, and has
// restarted its framework at least restarts times in the current boot.
func (d *Device) AwaitReady(t testing.TB, boot, restarts int) link.Status {
	t.Helper()
	var status link.Status
	d.await(t, "it was ready", func() bool {
		status = d.status
		return status.Ready && d.boots >= boot && status.Restarts >= restarts
	})
	return status
}

// AwaitEvent returns the first event that matches. That event and all earlier ones are consumed.
func (d *Device) AwaitEvent(t testing.TB, matches func(android.Event) bool) android.Event {
	t.Helper()
	var event android.Event
	d.await(t, "the event came", func() bool {
		for len(d.events) > 0 {
			event, d.events = d.events[0], d.events[1:]
			if matches(event) {
				return true
			}
		}
		return false
	})
	return event
}

// Session returns the newest link.
func (d *Device) Session() *link.Session {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.session
}

// Console returns what init and its services have printed.
func (d *Device) Console() string {
	text, _ := os.ReadFile(d.console) // the file exists until the test ends
	return string(text)
}
