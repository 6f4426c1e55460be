package devicelink

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestRefusalsGetAPICodes(t *testing.T) {
	router := link.Router{}
	kinds := []link.ErrorKind{link.KindNotFound, link.KindInvalid, link.KindUnavailable, "other"}
	link.Key.Handle(router, func(_ context.Context, i int) (link.None, error) { return link.None{}, link.Errorf(kinds[i], "no") })
	conn := startServer(t).join(router, nil)
	for i, want := range []api.Code{api.CodeNotFound, api.CodeInvalid, api.CodeUnavailable, api.CodeConflict} {
		if err := conn.PressKey(t.Context(), i); api.CodeOf(err) != want || err.Error() != "dev-1: no" {
			t.Errorf("%s became %q: %v", kinds[i], api.CodeOf(err), err)
		}
	}
}

func TestSilentDevice(t *testing.T) {
	router := link.Router{}
	link.Tasks.Handle(router, func(ctx context.Context, _ link.None) ([]android.Task, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	})
	conn := startServer(t).join(router, nil)
	_, err := call(t.Context(), conn, time.Millisecond, link.Tasks, link.None{})
	if api.CodeOf(err) != api.CodeUnavailable || !strings.Contains(err.Error(), "did not answer in time") {
		t.Errorf("a call that timed out got %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := conn.Tasks(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call got %v", err)
	}
}

func TestKillFramework(t *testing.T) {
	s, router := startServer(t), link.Router{}
	link.Kill.Handle(router, func(_ context.Context, process string) (int, error) {
		switch process {
		case "absent":
			return 0, nil
		case "restarts at once":
			s.updates <- link.Update{Status: &link.Status{Ready: true}}
			<-s.statuses
		}
		return 1, nil
	})
	conn := s.join(router, nil)
	check(t, conn.KillFramework(t.Context(), "restarts at once"))
	if !(<-s.statuses).Ready {
		t.Error("a status that arrived during the kill was overwritten")
	}
	if err := conn.KillFramework(t.Context(), "absent"); api.CodeOf(err) != api.CodeConflict || !conn.Status().Ready {
		t.Errorf("killing nothing got %v, and left %+v", err, conn.Status())
	}
	check(t, conn.KillFramework(t.Context(), "zygote"))
	if (<-s.statuses).Ready {
		t.Error("the device is still ready without its zygote")
	}
}

func TestRebootAndWipe(t *testing.T) {
	s, router := startServer(t), link.Router{}
	answers := make(chan error, 1)
	link.Reboot.Handle(router, func(context.Context, link.RebootRequest) (link.None, error) { return link.None{}, <-answers })
	conn := s.join(router, nil)
	for kind, permanent := range map[link.ErrorKind]bool{link.KindUnavailable: false, link.KindInvalid: true} {
		answers <- link.Errorf(kind, "no")
		if err := conn.Wipe(t.Context()); err == nil || IsPermanent(err) != permanent || len(s.reboots) > 0 {
			t.Errorf("%s: got %v, and %d reboots", kind, err, len(s.reboots))
		}
	}
	for wipe, reboot := range map[bool]func(context.Context) error{true: conn.Wipe, false: conn.Reboot} {
		answers <- nil
		check(t, reboot(t.Context()))
		if <-s.reboots != wipe {
			t.Errorf("the device was not told that wipe is %v", wipe)
		}
	}
}

func TestSyncApps(t *testing.T) {
	router, calls := link.Router{}, make(chan string, 8)
	link.Packages.Handle(router, func(context.Context, link.None) ([]link.Package, error) {
		return []link.Package{
			{Name: "current", Digest: "1"}, {Name: "stale", Digest: "0"}, {Name: "by-adb"}, {Name: "system", System: true},
			{Name: "undeclared", Digest: "1"}, {Name: "undeclared-by-adb"},
		}, nil
	})
	link.Install.Handle(router, func(_ context.Context, r link.InstallRequest) (link.None, error) {
		calls <- "+" + r.Package.Name
		return link.None{}, nil
	})
	link.Uninstall.Handle(router, func(_ context.Context, name string) (link.None, error) {
		calls <- "-" + name
		return link.None{}, nil
	})
	conn := startServer(t).join(router, nil)
	var wanted []*link.InstallRequest
	for _, name := range []string{"current", "stale", "by-adb", "system", "missing"} {
		wanted = append(wanted, &link.InstallRequest{Package: android.Package{Name: name}, Digest: "1"})
	}
	for leased, want := range map[bool]string{false: "+stale +by-adb +system +missing -undeclared", true: "+stale +system +missing"} {
		check(t, conn.SyncApps(t.Context(), wanted, leased))
		var got []string
		for len(calls) > 0 {
			got = append(got, <-calls)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("leased=%v: got %q, want %s", leased, got, want)
		}
	}
}
