package report

import (
	"math"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	// With manyLaunches in a bin, one launch more or less moves the bin's rate by only 5%.
	manyLaunches = 20
	// A bin with fewer launches must fit the load's rates, and be at least 1/slowRunBins of the run.
	slowRunBins = 16
)

// bin is a stretch of a run, with the launches that ended in it.
type bin struct {
	start, end                 api.Millis
	completed, failed, dropped int64
}

func (b bin) rate(count int64) float64 { return float64(count) / seconds(b.end-b.start) }

// binsOf joins the timeline's points into bins that are long enough to show a rate.
// A single point is often shorter than the time between two launches.
func binsOf(r *api.LoadResult) []bin {
	if r.Timeline.Step <= 0 {
		return nil
	}
	size, end := pointsPerBin(r), runLength(r)
	width := api.Millis(size) * r.Timeline.Step
	// A rest that is shorter than a bin joins the last bin, as it would give a wild rate on its own.
	bins := make([]bin, max(min(int(end/width+0.01), len(r.Timeline.Points)), 1))
	for i := range bins {
		bins[i] = bin{start: api.Millis(i) * width, end: api.Millis(i+1) * width}
	}
	bins[len(bins)-1].end = end
	for i, p := range r.Timeline.Points {
		b := &bins[min(i/size, len(bins)-1)]
		b.completed += p.Completed
		b.failed += p.Failed
		b.dropped += p.Dropped
	}
	return bins
}

// pointsPerBin returns the fewest points over which a steady load has a steady count.
func pointsPerBin(r *api.LoadResult) int {
	var launches int64
	for _, p := range r.Timeline.Points {
		launches += p.Completed + p.Failed + p.Dropped
	}
	length := seconds(runLength(r))
	slowest := float64(launches) / length
	var rates []float64
	for _, stage := range r.Spec.Stages {
		if rate := steadyRate(stage); rate > 0 {
			rates, slowest = append(rates, rate), min(slowest, rate)
		}
	}
	for size := 1; size < len(r.Timeline.Points); size++ {
		width := seconds(api.Millis(size) * r.Timeline.Step)
		fits := isWhole(width) && width*slowRunBins >= length && width*slowest > 0.5
		for _, rate := range rates {
			fits = fits && isWhole(width*rate)
		}
		if fits || width*slowest >= manyLaunches {
			return size
		}
	}
	return max(len(r.Timeline.Points), 1)
}

func isWhole(n float64) bool { return math.Abs(n-math.Round(n)) < 1e-6 }

// steadyRate returns a stage's arrivals a second if they are evenly spaced, and otherwise 0. A burst counts as one arrival.
func steadyRate(s api.LoadStage) float64 {
	from, to := s.Pace()
	switch {
	case s.BurstEvery > 0:
		return 1 / seconds(s.BurstEvery)
	case from != to || s.Arrivals == api.ArrivalsPoisson:
		return 0
	}
	return s.Rate
}

// runLength returns the time that a run's launches are spread over. A load of 10 launches at 1 a
// second stops with its last answer, after 9 seconds, and the last launch still stands for a whole second.
func runLength(r *api.LoadResult) api.Millis {
	length := max(r.Elapsed, 0.001)
	if r.State != api.LoadDone {
		return length
	}
	var planned api.Millis
	for _, stage := range r.Spec.Stages {
		planned += stage.Duration
		if rate := steadyRate(stage); rate > 0 && stage.BurstEvery == 0 {
			arrivals := math.Ceil(float64(stage.Count) / float64(max(stage.Race, 1)))
			planned += api.Millis(1000 * arrivals / rate)
		}
	}
	return max(length, planned)
}
