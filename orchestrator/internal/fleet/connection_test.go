package fleet

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
)

var one = api.FleetSpec{Name: "dev", Count: 1}

func (b *testLab) mustRefuse(hello link.Hello, words string) {
	b.t.Helper()
	if _, err := b.join(hello, nil); err == nil || !strings.Contains(err.Error(), words) {
		b.t.Errorf("%+v got %v, want the words %q", hello, err, words)
	}
}

func TestOlderHolderOfANameIsFenced(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(api.FleetSpec{Name: "dev", Count: 1, Pool: new(1)})
	older := helloOf(<-r.started)
	session, err := b.join(older, nil)
	check(t, err)
	b.awaitState("dev-1", api.StateReady)

	b.up(api.FleetSpec{Name: "dev", Count: 1, Pool: new(2)})
	newer := helloOf(<-r.started)
	<-session.Done()
	b.mustRefuse(older, "removed or replaced")
	b.mustRefuse(link.Hello{Device: newer.Device, Instance: newer.Instance, Secret: older.Secret}, "secret is wrong")
	b.mustRefuse(link.Hello{Device: "dev-2", Instance: newer.Instance, Secret: newer.Secret}, "secret is wrong")
	b.mustRefuse(link.Hello{}, "secret is wrong")
	_, err = b.join(newer, nil)
	check(t, err)
	if d := b.awaitState("dev-1", api.StateReady); d.ContainerID != newer.Instance {
		t.Errorf("the name is held by %s, not %s", d.ContainerID, newer.Instance)
	}
}

func TestDeviceOfAnotherVersion(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(one)
	hello := helloOf(<-r.started)
	b.awaitState("dev-1", api.StateBooting)
	hello.Version = link.Version + 1
	conn := b.dial()
	defer conn.Close()
	check(t, link.WriteMessage(conn, hello))
	told, err := io.ReadAll(conn)
	check(t, err)
	words := fmt.Sprintf("speaks link version %d and this lab version %d", hello.Version, link.Version)
	if d := b.awaitState("dev-1", api.StateFailed); !strings.Contains(d.Reason, words) || !strings.Contains(string(told), words) {
		t.Errorf("the user is told %q, and the device %q", d.Reason, told)
	}
}

func TestFloodingDevice(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(one)
	const batch, batches = 1000, 15
	flooded := make(chan struct{})
	began := time.Now()
	_, err := b.join(helloOf(<-r.started), func(send func(link.Update) bool) {
		defer close(flooded)
		for n := 0; ; n++ {
			update := link.Update{Dropped: 1}
			for i := range batch / 2 {
				name := fmt.Sprint("name", n, ".", i)
				update.Events = append(update.Events,
					android.Event{Death: &android.Death{Process: name, Reason: android.DeathReason(name)}},
					android.Event{Launch: &android.Launch{Component: android.ComponentName{Package: name}, Result: android.LaunchOK,
						State: android.LaunchState(name)}})
			}
			if !send(update) {
				return
			}
		}
	})
	check(t, err)

	b.up(api.FleetSpec{Name: "calm", Count: 1})
	b.boot(r, 1)
	var scrape string
	var taken int
	b.eventually("the flood is under way", func() bool {
		scrape = b.scrape()
		_, count, _ := strings.Cut(scrape, `lab_events_dropped_total{fleet="dev"} `)
		_, err := fmt.Sscan(count, &taken)
		return err == nil && taken >= batches
	})
	seconds := time.Since(began).Seconds()
	if most := batch + devicelink.EventsPerSecond*(1+seconds); float64(taken*batch) > most {
		t.Errorf("%d events were taken in %.2f s, and the limit is %.0f", taken*batch, seconds, most)
	}
	if apps := strings.Count(scrape, `fleet="dev",result="ok"}`); apps > metrics.MaxApps+1 {
		t.Errorf("the flood made series for %d apps", apps)
	}
	streamed, _ := b.Events(b.seen)
	streamed = slices.DeleteFunc(streamed, func(e api.Event) bool { return e.Type != api.EventDeath })
	if n := float64(len(streamed)); n == 0 || n > devicelink.IncidentsPerSecond*(2+time.Since(began).Seconds()) {
		t.Errorf("%v deaths were streamed", n)
	}
	check(t, b.RemoveFleets(b.ctx, "dev"))
	<-flooded
	if strings.Contains(b.scrape(), `fleet="dev"`) {
		t.Error("the removed fleet still has series")
	}
}
