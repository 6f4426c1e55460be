package attach

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// The pauses between attempts to reach a server or a device.
const firstRetry, maxRetry = 100 * time.Millisecond, 2 * time.Second

// online is the presence of a device that adb can use, until the device has shown that its boot is complete.
var online = runtime.Presence{State: api.StateBooting}

// tracker follows the device list of one server, over one connection, for all the claims on that server.
type tracker struct {
	server adbclient.Server
	stop   context.CancelFunc
	// claims counts the tracker's users. The runtime's mu guards it.
	claims int

	mu sync.Mutex
	// devices is nil until the server has answered, and while outage is set.
	devices adbclient.Devices
	outage  error
	watches map[string]watch
}

// watch is a wait for a device's presence to change.
type watch struct {
	seen runtime.Presence
	end  context.CancelFunc
}

func startTracker(server adbclient.Server) *tracker {
	ctx, stop := context.WithCancel(context.Background())
	t := &tracker{server: server, stop: stop, watches: map[string]watch{}}
	go func() {
		for pause := firstRetry; ctx.Err() == nil; pause = min(2*pause, maxRetry) {
			err := server.Track(ctx, func(devices adbclient.Devices) {
				pause = firstRetry
				t.update(devices, nil)
			})
			t.update(nil, err)
			sleep(ctx, pause)
		}
	}()
	return t
}

func (t *tracker) update(devices adbclient.Devices, outage error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.devices, t.outage = devices, outage
	for serial, w := range t.watches {
		if t.presenceLocked(serial) != w.seen {
			w.end()
			delete(t.watches, serial)
		}
	}
}

// watch returns a device's presence, and a context that ends when the presence changes. A serial has one watch at a time.
func (t *tracker) watch(ctx context.Context, serial string) (runtime.Presence, context.Context) {
	t.mu.Lock()
	defer t.mu.Unlock()
	unchanged, end := context.WithCancel(ctx)
	t.watches[serial] = watch{t.presenceLocked(serial), end}
	return t.watches[serial].seen, unchanged
}

func (t *tracker) presenceLocked(serial string) runtime.Presence {
	state, listed := t.devices[serial]
	switch {
	case t.outage != nil:
		return absent(api.StateOffline, "no adb server answers at %s", t.server.Socket())
	case t.devices == nil:
		return runtime.Presence{State: api.StatePending}
	case !listed:
		return absent(api.StateUnplugged, "its adb server does not list it: it is unplugged, disconnected or rebooting")
	case state == "device":
		return online
	case state == "unauthorized", state == "authorizing":
		return absent(api.StateUnauthorized, "allow USB debugging on its screen")
	case strings.HasPrefix(state, "no permissions"):
		return absent(api.StateUnauthorized, "adb says %.200q", state)
	}
	return absent(api.StateOffline, "adb lists it as %.40q", state)
}

func absent(state api.DeviceState, format string, args ...any) runtime.Presence {
	return runtime.Presence{State: state, Reason: fmt.Sprintf(format, args...)}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
