package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Census is a lab's present state, as gauges show it.
type Census struct {
	Fleets          []api.Fleet
	Leased, Waiting int
	RuntimeUp       bool
	// Memory is the bytes that one device of a fleet takes, where that is known.
	Memory map[string]float64
}

// Watch has each scrape take a census. Between scrapes, gauges cost nothing.
func (m *Metrics) Watch(census func() Census) { m.registry.MustRegister(gauges(census)) }

type gauges func() Census

var (
	devicesDesc = prometheus.NewDesc("lab_devices", "Devices in each state.", []string{"fleet", "state"}, nil)
	memoryDesc  = prometheus.NewDesc("lab_device_memory_bytes", "Private memory of one device's processes: the mean of a sample of the fleet.", []string{"fleet"}, nil)
	leasedDesc  = prometheus.NewDesc("lab_leased_devices", "Devices that a lease holds.", nil, nil)
	waitingDesc = prometheus.NewDesc("lab_lease_waiters", "Requests that are queueing for a lease.", nil, nil)
	runtimeDesc = prometheus.NewDesc("lab_runtime_up", "Whether the runtime answers.", nil, nil)
)

func (gauges) Describe(descs chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{devicesDesc, memoryDesc, leasedDesc, waitingDesc, runtimeDesc} {
		descs <- desc
	}
}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	emit := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	census := g()
	for _, fleet := range census.Fleets {
		for _, state := range api.DeviceStates() {
			emit(devicesDesc, float64(fleet.States[state]), fleet.Name, string(state))
		}
		if bytes, known := census.Memory[fleet.Name]; known {
			emit(memoryDesc, bytes, fleet.Name)
		}
	}
	emit(leasedDesc, float64(census.Leased))
	emit(waitingDesc, float64(census.Waiting))
	up := 0.0
	if census.RuntimeUp {
		up = 1
	}
	emit(runtimeDesc, up)
}
