// Package runtimetest is the contract suite that every runtime passes, with real devices.
package runtimetest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/linkserver"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// waitTimeout bounds every wait. Only a failing test reaches it.
const waitTimeout = 2 * time.Minute

// Opener opens a runtime for a lab. It may be called again for the same lab.
type Opener func(t *testing.T, lab, dir string) runtime.Runtime

// Lab is a runtime with a minimal controller, which only admits links. Its devices are removed when the test ends.
type Lab struct {
	runtime.Runtime
	// Spec is what each device starts from.
	Spec runtime.Spec

	listener net.Listener
	reopen   func() runtime.Runtime
	mu       sync.Mutex
	links    map[string]*link.Session
}

// NewLab opens a lab of its own, and prepares an image.
func NewLab(t *testing.T, open Opener, image string) *Lab {
	t.Helper()
	id, home := strings.ToLower(rand.Text()[:12]), t.TempDir()
	l := &Lab{links: map[string]*link.Session{}}
	l.reopen = func() runtime.Runtime { return open(t, id, filepath.Join(home, "runtime")) }
	l.Runtime = l.reopen()
	t.Cleanup(func() { Check(t, errors.Join(l.Clear(), l.Close())) })
	l.Spec = runtime.Spec{Fleet: "test", Secret: rand.Text(), Link: l.listen(t, home)}
	var err error
	l.Spec.Image, err = l.Prepare(t.Context(), image, nil)
	Check(t, err)
	return l
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually polls until happened returns true. Use it for changes that send no event.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(waitTimeout); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%v passed before %s", waitTimeout, what)
		}
	}
}

func (l *Lab) listen(t *testing.T, home string) (at runtime.Link) {
	route, err := l.Route(t.Context())
	Check(t, err)
	var listener net.Listener
	if route.TLS {
		listener, err = net.Listen("tcp", net.JoinHostPort(route.Listen, "0"))
		Check(t, err)
		at.Address = net.JoinHostPort(route.Advertise, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
		listener, at.Pin, err = linkserver.WithTLS(listener, rand.Text())
	} else {
		at.SocketDir = filepath.Join(home, "link")
		listener, err = linkserver.ListenUnix(at.SocketDir)
	}
	Check(t, err)
	l.listener = listener
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go l.admit(conn)
		}
	}()
	return at
}

func (l *Lab) admit(conn net.Conn) {
	session, hello, err := link.Admit(conn, func(hello link.Hello) error {
		if hello.Secret != l.Spec.Secret {
			return errors.New("wrong secret")
		}
		return nil
	})
	if err != nil {
		return
	}
	// Follow returns when the link ends, and its error adds nothing to that.
	_ = link.Watch.Follow(context.Background(), session, link.None{}, func(u link.Update) error {
		if u.Status != nil && u.Status.Ready {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.links[hello.Device+"/"+hello.Instance] = session
		}
		return nil
	})
}

// Reopen closes the runtime and opens it again, as a restart of the controller does.
func (l *Lab) Reopen(t *testing.T) {
	Check(t, l.Close())
	l.Runtime = l.reopen()
}

// Launch starts the only device of a fleet.
func (l *Lab) Launch(ctx context.Context, spec runtime.Spec) (runtime.Instance, error) {
	ctx, cancel := context.WithTimeout(ctx, waitTimeout)
	defer cancel()
	spec.Device, spec.Nonce = spec.Fleet+"-1", rand.Text()
	if scheduler, ok := l.Runtime.(runtime.Scheduler); ok {
		if _, err := scheduler.Declare(ctx, spec, 1); err != nil {
			return runtime.Instance{}, err
		}
	}
	return l.Start(ctx, spec)
}

// Boot launches a device, and returns its link once it is ready.
func (l *Lab) Boot(t *testing.T, spec runtime.Spec) (runtime.Instance, *link.Session) {
	t.Helper()
	instance, err := l.Launch(t.Context(), spec)
	Check(t, err)
	return instance, l.AwaitLink(t, instance)
}

// AwaitLink returns the link of an instance that has dialled in under its name and is ready.
func (l *Lab) AwaitLink(t *testing.T, instance runtime.Instance) (session *link.Session) {
	t.Helper()
	defer func() {
		if session == nil {
			console, err := l.Console(context.Background(), instance.ID)
			t.Logf("console (%v):\n%s", err, console)
		}
	}()
	Eventually(t, instance.Device+" was ready", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		session = l.links[instance.Device+"/"+instance.Nonce]
		return session != nil
	})
	return session
}

// ColdLaunch starts the sample app in a new process.
func ColdLaunch(ctx context.Context, session *link.Session) (link.LaunchResponse, error) {
	return link.Launch.Do(ctx, session, link.LaunchRequest{Intent: android.Intent{Package: "org.lab.sample"}, Mode: android.Cold})
}

// Clear removes all that the lab has.
func (l *Lab) Clear() error {
	ctx := context.Background()
	if scheduler, ok := l.Runtime.(runtime.Scheduler); ok {
		fleets, err := scheduler.Declared(ctx)
		for _, fleet := range fleets {
			err = errors.Join(err, scheduler.Withdraw(ctx, fleet))
		}
		return err
	}
	instances, err := l.List(ctx)
	for _, instance := range instances {
		err = errors.Join(err, l.Remove(ctx, instance.ID))
	}
	return err
}

// Status returns a field of a process's status file, or nothing if it has ended.
func Status(pid int, field string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(text), "\n"+field+":\t")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}
