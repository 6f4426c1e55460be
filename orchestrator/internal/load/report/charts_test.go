package report

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// steadyResult makes the result of a stage whose launches each take 0.5 ms, apart from those that fails picks by their time.
func steadyResult(stage api.LoadStage, fails func(at api.Millis) bool) *api.LoadResult {
	r := &api.LoadResult{Timeline: api.LoadTimeline{Step: 50}}
	r.State, r.Spec.Stages, r.Elapsed = api.LoadDone, []api.LoadStage{stage}, stage.Duration+1
	gap, count := api.Millis(1000/stage.Rate), stage.Count
	if count > 0 {
		r.Elapsed = api.Millis(count-1)*gap + 4
	} else {
		count = int64(math.Ceil(seconds(stage.Duration) * stage.Rate))
		r.Elapsed = max(r.Elapsed, api.Millis(count-1)*gap+4)
	}
	for r.Elapsed/r.Timeline.Step >= 128 {
		r.Timeline.Step *= 2
	}
	for at := api.Millis(0); at <= r.Elapsed; at += r.Timeline.Step {
		r.Timeline.Points = append(r.Timeline.Points, api.LoadPoint{At: at})
	}
	for i := range count {
		at := api.Millis(i)*gap + 0.5
		p := &r.Timeline.Points[int(at/r.Timeline.Step)]
		if fails != nil && fails(at) {
			p.Failed++
		} else {
			p.Completed, p.P50, p.P99 = p.Completed+1, 0.5, 0.5
		}
	}
	return r
}

// valueAt turns a coordinate of a linear axis back into a value.
func valueAt(t *testing.T, a axis, coordinate string) float64 {
	t.Helper()
	at, err := strconv.ParseFloat(coordinate, 64)
	if err != nil {
		t.Fatal(err)
	}
	return a.high * (at - a.start) / (a.end - a.start)
}

func TestASteadyLoadIsChartedAsSteady(t *testing.T) {
	var stages []api.LoadStage
	for _, rate := range []float64{0.5, 1, 2.5, 7, 10, 33, 1000} {
		for _, length := range []float64{4, 10, 30, 100, 600} {
			stages = append(stages, api.LoadStage{Rate: rate, Duration: api.Millis(1000 * length)}, api.LoadStage{Rate: rate, Count: int64(rate * length)})
		}
	}
	for _, stage := range stages {
		r := steadyResult(stage, nil)
		c := throughputChart(r)
		edge := fmt.Sprintf("%.1f", plotLeft)
		for _, box := range regexp.MustCompile(`M(\S+) [\d.]+V([\d.]+)H([\d.]+)`).FindAllStringSubmatch(c.Series[0].Path, -1) {
			if rate := valueAt(t, c.Y, box[2]); math.Abs(rate/stage.Rate-1) > 0.06 || box[1] != edge {
				t.Errorf("%s: after %s, a bar at %s shows %.2f a second", describeStage(stage), edge, box[1], rate)
				break
			}
			edge = box[3]
		}
		if path := responseChart(r).Series[0].Path; strings.Count(path, "M") != 1 {
			t.Errorf("%s: the response line is in pieces: %s", describeStage(stage), path)
		}
	}
}

func TestAnOutageShowsInBothChartsOverTime(t *testing.T) {
	for _, rate := range []float64{1, 10, 1000} {
		r := steadyResult(api.LoadStage{Rate: rate, Duration: 10_000}, func(at api.Millis) bool { return at > 4000 && at < 6000 })
		for _, b := range binsOf(r) {
			if inOutage := b.start >= 4000 && b.end <= 6000; inOutage != (b.completed == 0) {
				t.Errorf("at %v a second: %+v", rate, b)
			}
		}
		if path := responseChart(r).Series[0].Path; strings.Count(path, "M") != 2 {
			t.Errorf("at %v a second, the response line should break once: %s", rate, path)
		}
	}
}

func TestThePercentileChartEndsAtTheSlowestLaunch(t *testing.T) {
	for _, count := range []int64{2, 10, 100, 512, 100_000} {
		r := &api.LoadResult{Histograms: map[string]api.Histogram{"total": {Buckets: []api.Bucket{{Time: 2, Count: count - 1}, {Time: 30, Count: 1}}}}}
		r.Completed, r.Total.Max = count, 30
		c := percentileChart(r)
		words := strings.Fields(c.Series[0].Path)
		if last := valueAt(t, c.Y, words[len(words)-1]); math.Abs(last-30) > 0.1 {
			t.Errorf("of %d launches, the chart ends at %.1f ms and the slowest took 30", count, last)
		}
	}
}
