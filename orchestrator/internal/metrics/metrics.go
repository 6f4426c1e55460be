// Package metrics turns what happens on devices into Prometheus series.
package metrics

import (
	"net/http"
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// The buckets reach from the shortest phase of a virtual launch to a launch or a boot of a slow phone.
// Users' queries name bounds, so a bound may be added but never removed.
var (
	launchBuckets = []float64{
		.0000005, .000001, .0000025, .000005, .00001, .000025, .00005, .0001, .00025, .0005,
		.001, .0015, .0025, .005, .0075, .01, .015, .025, .05, .075, .1, .15, .25, .35, .5, .75,
		1, 1.5, 2.5, 3.5, 5, 7.5, 10, 15, 30, 60,
	}
	bootBuckets = slices.Concat(launchBuckets, []float64{120, 300})
)

// Metrics is one controller's series.
type Metrics struct {
	registry *prometheus.Registry
	// fleetsMu guards fleets. It is held for reading while a series is written, so that a late event cannot recreate a removed fleet's series.
	fleetsMu sync.RWMutex
	fleets   map[string]*fleetApps

	byApp                              appSeries
	boot, bootPhase, fork, launchPhase *prometheus.HistogramVec
	deaths, anrs, dropped, failures    *prometheus.CounterVec
}

// New returns the series of a lab with no fleets.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	histogram := func(name, help string, buckets []float64, labels ...string) *prometheus.HistogramVec {
		return promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
			Name: name, Help: help, Buckets: buckets,
			NativeHistogramBucketFactor: 1.1, NativeHistogramMaxBucketNumber: 200,
		}, append([]string{"fleet"}, labels...))
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, append([]string{"fleet"}, labels...))
	}
	return &Metrics{
		registry:  registry,
		fleets:    map[string]*fleetApps{},
		boot:      histogram("lab_boot_duration_seconds", "Time from asking the runtime for a device until it was ready.", bootBuckets),
		bootPhase: histogram("lab_boot_phase_duration_seconds", "Time of each phase of a device's boot.", bootBuckets, "phase"),
		fork: histogram("lab_fork_duration_seconds",
			"Time from a request to the zygote until the process had its uid and its pid was back.", launchBuckets, "source"),
		byApp: appSeries{
			launches: counter("lab_launches_total", "Launches, whoever started them.", "app", "result"),
			durations: histogram("lab_launch_duration_seconds",
				"Time of a successful launch, from the activity manager receiving it until the first frame.", launchBuckets, "app", "state"),
			fullyDrawn: histogram("lab_fully_drawn_duration_seconds",
				"Time from the start of a launch until the app reported itself fully drawn, if it did.", launchBuckets, "app", "state"),
			modelDurations: histogram("lab_model_launch_duration_seconds",
				"Android's TotalTime of a successful launch on an attached device.", launchBuckets, "model", "android", "app", "state"),
			modelFullyDrawn: histogram("lab_model_fully_drawn_duration_seconds",
				"Time until the app reported itself fully drawn on an attached device.", launchBuckets, "model", "android", "app", "state"),
		},
		launchPhase: histogram("lab_launch_phase_duration_seconds",
			"Time of each phase of a successful launch, over all its activities.", launchBuckets, "phase"),
		deaths:   counter("lab_process_deaths_total", "App processes that ended.", "reason"),
		anrs:     counter("lab_anrs_total", "Apps that did not answer in time."),
		dropped:  counter("lab_events_dropped_total", "Events that devices made and the controller never counted."),
		failures: counter("lab_device_failures_total", "Devices that died or failed to boot."),
	}
}

// Handler serves a scrape.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{EnableOpenMetrics: true, MaxRequestsInFlight: 16})
}

// AddFleet starts a fleet's series at zero, so that rate() sees their first events.
func (m *Metrics) AddFleet(fleet string) {
	m.fleetsMu.Lock()
	defer m.fleetsMu.Unlock()
	if m.fleets[fleet] != nil {
		return
	}
	m.fleets[fleet] = newFleetApps(fleet, m.byApp)
	m.boot.WithLabelValues(fleet)
	for _, counter := range []*prometheus.CounterVec{m.anrs, m.dropped, m.failures} {
		counter.WithLabelValues(fleet)
	}
	for histogram, values := range map[*prometheus.HistogramVec]labelSet{m.bootPhase: bootPhases, m.fork: forkSources, m.launchPhase: launchPhases} {
		for _, value := range values {
			histogram.WithLabelValues(fleet, value)
		}
	}
	for _, reason := range deathReasons {
		m.deaths.WithLabelValues(fleet, reason)
	}
}

// RemoveFleet drops a fleet's series.
func (m *Metrics) RemoveFleet(fleet string) {
	m.fleetsMu.Lock()
	defer m.fleetsMu.Unlock()
	delete(m.fleets, fleet)
	m.byApp.deleteMatching(prometheus.Labels{"fleet": fleet})
	for _, series := range []*prometheus.MetricVec{
		m.boot.MetricVec, m.bootPhase.MetricVec, m.fork.MetricVec, m.launchPhase.MetricVec,
		m.deaths.MetricVec, m.anrs.MetricVec, m.dropped.MetricVec, m.failures.MetricVec,
	} {
		series.DeletePartialMatch(prometheus.Labels{"fleet": fleet})
	}
}
