package fleet

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
)

const (
	// memorySampleSize is how many devices of each fleet a scrape asks, however large the fleet.
	memorySampleSize    = 8
	memorySampleTimeout = 250 * time.Millisecond
	// memorySampleInterval is how long later scrapes reuse a sample.
	memorySampleInterval = 5 * time.Second
)

// gauges returns the lab's present state for a scrape of the metrics.
func (m *Manager) gauges() metrics.Gauges {
	gauges := metrics.Gauges{Fleets: m.Fleets(), Memory: m.memory.meanByFleet(m.ctx, m.sampleDevices)}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range m.leases.byID {
		gauges.Leased += len(l.devices)
	}
	gauges.Waiting = len(m.leases.queue.waiters)
	gauges.RuntimeUp = !slices.ContainsFunc(m.backends, func(b *backend) bool { return b.outage != nil })
	return gauges
}

// sampledDevice is a device whose memory is measured.
type sampledDevice struct {
	fleet        string
	conn         *devicelink.Conn
	privateBytes int64
}

// sampleDevices picks some ready devices of each virtual fleet. The map's order makes them different each time.
func (m *Manager) sampleDevices() []sampledDevice {
	m.mu.Lock()
	defer m.mu.Unlock()
	var sample []sampledDevice
	picked := map[string]int{}
	for _, d := range m.devices.byName {
		if d.published.State == api.StateReady && !d.instance.frozen && !d.attached() && picked[d.fleetName] < memorySampleSize {
			picked[d.fleetName]++
			sample = append(sample, sampledDevice{fleet: d.fleetName, conn: d.connLocked()})
		}
	}
	return sample
}

// memorySampler measures devices' memory, and keeps the result for scrapes that follow soon after.
type memorySampler struct {
	mu      sync.Mutex
	takenAt time.Time
	means   map[string]float64
}

// meanByFleet returns the mean private memory, in bytes, of the devices that pick returns.
func (s *memorySampler) meanByFleet(ctx context.Context, pick func() []sampledDevice) map[string]float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.means) > 0 && time.Since(s.takenAt) < memorySampleInterval {
		return s.means
	}
	ctx, cancel := context.WithTimeout(ctx, memorySampleTimeout)
	defer cancel()
	sample := pick()
	// The answers come by channel, so that a device that has hung cannot hold up the scrape.
	answers := make(chan sampledDevice, len(sample))
	for _, d := range sample {
		go func() {
			processes, _ := d.conn.Processes(ctx) // a device that fails is left out
			for _, process := range processes {
				d.privateBytes += process.Private
			}
			answers <- d
		}()
	}
	means, counts := map[string]float64{}, map[string]float64{}
	for range sample {
		select {
		case d := <-answers:
			if d.privateBytes > 0 {
				counts[d.fleet]++
				means[d.fleet] += (float64(d.privateBytes) - means[d.fleet]) / counts[d.fleet]
			}
		case <-ctx.Done():
		}
	}
	s.takenAt, s.means = time.Now(), means
	return means
}
