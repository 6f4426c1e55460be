package fleet

import (
	"context"
	"iter"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/linkserver"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// fakeRuntime runs nothing. A test plays the devices, through the real link.
type fakeRuntime struct {
	name   string
	traits runtime.Traits
	// started gets each instance's spec.
	started chan runtime.Spec

	mu        sync.Mutex
	instances map[string]runtime.Instance
	// startErr fails Start, and listErr fails List.
	startErr, listErr error
}

func newFakeRuntime() *fakeRuntime {
	return &fakeRuntime{
		name: "fake", traits: runtime.VirtualTraits(),
		started: make(chan runtime.Spec, api.MaxDevices), instances: map[string]runtime.Instance{},
	}
}

func (r *fakeRuntime) Name() string                                  { return r.name }
func (r *fakeRuntime) Traits() runtime.Traits                        { return r.traits }
func (*fakeRuntime) Close() error                                    { return nil }
func (*fakeRuntime) Route(context.Context) (runtime.Route, error)    { return runtime.Route{}, nil }
func (*fakeRuntime) Console(context.Context, string) (string, error) { return "its last words\n", nil }

func (*fakeRuntime) Prepare(_ context.Context, image string, _ func(string)) (string, error) {
	return "image:" + image, nil
}

func (r *fakeRuntime) Start(_ context.Context, spec runtime.Spec) (runtime.Instance, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.started <- spec
	if r.startErr != nil {
		return runtime.Instance{}, r.startErr
	}
	r.instances[spec.Nonce] = runtime.Instance{ID: spec.Nonce, Device: spec.Device, Fleet: spec.Fleet, Nonce: spec.Nonce, Running: true}
	return r.instances[spec.Nonce], nil
}

func (r *fakeRuntime) Remove(_ context.Context, id string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.instances, id)
	return nil
}

func (r *fakeRuntime) List(context.Context) ([]runtime.Instance, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Values(r.instances)), r.listErr
}

type fakeADB struct{}

func (fakeADB) OpenLease(id, _ string) (string, error) { return "tcp:" + id, nil }
func (fakeADB) CloseLease(string)                      {}

// testLab is a manager on a fake runtime.
type testLab struct {
	*Manager
	t   testing.TB
	ctx context.Context
	dir string
	// seen is the last event that await has passed.
	seen string
	// wipes gets the name of each device that is asked to wipe itself.
	wipes chan string
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openLab(t testing.TB, r runtime.Runtime, dir string, extra ...ExtraRuntime) *testLab {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	s, err := store.Open(filepath.Join(dir, "state.db"))
	check(t, err)
	library, err := apps.Open(s, filepath.Join(dir, "apps"))
	check(t, err)
	listener, err := linkserver.ListenUnix(dir)
	check(t, err)
	m, err := Open(ctx, Config{
		Store: s, Apps: library, Runtime: r, ExtraRuntimes: extra,
		Metrics: metrics.New(), Listener: listener, Link: runtime.Link{SocketDir: dir},
		Secret: "the lab's", Logger: slog.New(slog.DiscardHandler), Progress: func(string) {},
	})
	check(t, err)
	snapshot, _ := m.Events("")
	m.Run(fakeADB{})
	b := &testLab{Manager: m, t: t, ctx: ctx, dir: dir, seen: snapshot[0].ID, wipes: make(chan string, 8)}
	t.Cleanup(b.close)
	return b
}

func (b *testLab) close() {
	b.Close()
	check(b.t, b.config.Store.Close())
}

func (b *testLab) up(fleets ...api.FleetSpec) api.Plan {
	b.t.Helper()
	plan, err := b.Apply(b.ctx, api.ApplyRequest{Fleets: fleets})
	check(b.t, err)
	return plan
}

// await returns the next event that matches.
func (b *testLab) await(match func(api.Event) bool) api.Event {
	b.t.Helper()
	for {
		batch, grown := b.Events(b.seen)
		for _, event := range batch {
			b.seen = event.ID
			if match(event) {
				return event
			}
		}
		if len(batch) == 0 && !wait(b.ctx, grown) {
			b.t.Fatal("the event never came")
		}
	}
}

func (b *testLab) awaitState(device string, state api.DeviceState) api.Device {
	b.t.Helper()
	return *b.await(func(e api.Event) bool {
		return e.Type == api.EventDevice && e.Device.Name == device && e.Device.State == state
	}).Device
}

func (b *testLab) eventually(what string, holds func() bool) {
	b.t.Helper()
	for !holds() {
		if !sleep(b.ctx, time.Millisecond) {
			b.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (b *testLab) scrape() string {
	recorder := httptest.NewRecorder()
	b.config.Metrics.Handler().ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return recorder.Body.String()
}

func (b *testLab) dial() net.Conn {
	b.t.Helper()
	conn, err := net.Dial("unix", filepath.Join(b.dir, bootenv.LinkSocket))
	check(b.t, err)
	return conn
}

func helloOf(spec runtime.Spec) link.Hello {
	return link.Hello{Device: spec.Device, Instance: spec.Nonce, Secret: spec.Secret, Boot: "first", Untouched: new(true)}
}

// join plays a device that is ready, has no apps, and then sends these updates.
func (b *testLab) join(hello link.Hello, updates iter.Seq[link.Update]) (*link.Session, error) {
	session, err := link.Join(b.dial(), hello)
	if err != nil {
		return nil, err
	}
	router := link.Router{}
	link.Packages.Handle(router, func(context.Context, link.None) ([]link.Package, error) { return nil, nil })
	link.Processes.Handle(router, func(context.Context, link.None) ([]link.Process, error) { return []link.Process{{Private: 1}}, nil })
	link.Reboot.Handle(router, func(_ context.Context, request link.RebootRequest) (link.None, error) {
		if request.Wipe {
			b.wipes <- hello.Device
		}
		return link.None{}, nil
	})
	link.Watch.Handle(router, func(ctx context.Context, _ link.None, send func(link.Update) error) error {
		err := send(link.Update{Status: &link.Status{Ready: true}})
		if updates != nil {
			updates(func(update link.Update) bool { return send(update) == nil })
		}
		<-ctx.Done()
		return err
	})
	go session.Serve(router.Serve)
	return session, nil
}

// boot plays the next devices that the runtime starts, and returns once the whole lab is ready.
func (b *testLab) boot(r *fakeRuntime, devices int) {
	b.t.Helper()
	for range devices {
		_, err := b.join(helloOf(<-r.started), nil)
		check(b.t, err)
	}
	b.eventually("all are ready", func() bool {
		return !slices.ContainsFunc(b.Fleets(), func(f api.Fleet) bool { return f.States[api.StateReady] < f.Count })
	})
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }
