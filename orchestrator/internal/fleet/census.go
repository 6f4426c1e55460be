package fleet

import (
	"context"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
)

const (
	// memorySample is how many devices of each fleet a scrape asks, however large the fleet.
	memorySample   = 8
	memoryPatience = 250 * time.Millisecond
	memoryFreshFor = 5 * time.Second
)

// memorySampler keeps the last sample, so that scrapes in quick succession share it.
type memorySampler struct {
	mu    sync.Mutex
	taken time.Time
	means map[string]float64
}

func (m *Manager) census() metrics.Census {
	census := metrics.Census{Fleets: m.Fleets(), Memory: m.sampleMemory()}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range m.leases {
		census.Leased += len(l.devices)
	}
	census.Waiting, census.RuntimeUp = len(m.queue), m.runtimeBack == nil
	return census
}

type probe struct {
	fleet string
	conn  *connection
	bytes int64
}

func (m *Manager) sampleMemory() map[string]float64 {
	s := &m.memory
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.means) > 0 && time.Since(s.taken) < memoryFreshFor {
		return s.means
	}
	ctx, cancel := context.WithTimeout(m.ctx, memoryPatience)
	defer cancel()
	probes := m.probes()
	// The answers come by channel, so that a device that has hung cannot hold up the scrape.
	answers := make(chan probe, len(probes))
	for _, p := range probes {
		go func() {
			processes, _ := link.Processes.Do(ctx, p.conn.session, link.None{}) // one that fails is left out
			for _, process := range processes {
				p.bytes += process.Private
			}
			answers <- p
		}()
	}
	means, counts := map[string]float64{}, map[string]float64{}
	for range probes {
		select {
		case p := <-answers:
			if p.bytes > 0 {
				counts[p.fleet]++
				means[p.fleet] += (float64(p.bytes) - means[p.fleet]) / counts[p.fleet]
			}
		case <-ctx.Done():
		}
	}
	s.taken, s.means = time.Now(), means
	return means
}

// probes picks the sample. A map's order makes it a different one each time.
func (m *Manager) probes() []probe {
	m.mu.Lock()
	defer m.mu.Unlock()
	var probes []probe
	taken := map[string]int{}
	for _, d := range m.devices {
		if d.shown.State == api.StateReady && !d.life.frozen && taken[d.fleetName] < memorySample {
			taken[d.fleetName]++
			probes = append(probes, probe{fleet: d.fleetName, conn: d.link()})
		}
	}
	return probes
}
