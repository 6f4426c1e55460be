package load

import (
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	firstStep = 50 * time.Millisecond
	maxPoints = 128
)

// timeline divides a run into at most maxPoints steps. When it is full, pairs of points merge and the step doubles.
type timeline struct {
	step   time.Duration
	points []point
}

type point struct {
	failed, dropped int64
	response        histogram
}

// at returns the point for a moment of the run.
func (t *timeline) at(elapsed time.Duration) *point {
	t.step = max(t.step, firstStep)
	for elapsed/t.step >= maxPoints {
		t.halve()
	}
	i := int(elapsed / t.step)
	for len(t.points) <= i {
		t.points = append(t.points, point{})
	}
	return &t.points[i]
}

func (t *timeline) halve() {
	merged := t.points[:0]
	for i, p := range t.points {
		if i%2 == 0 {
			merged = append(merged, p)
			continue
		}
		into := &merged[i/2]
		into.failed += p.failed
		into.dropped += p.dropped
		into.response.merge(&p.response)
	}
	clear(t.points[len(merged):])
	t.points, t.step = merged, 2*t.step
}

// since returns the points from the given moment of the run to its end.
func (t *timeline) since(elapsed time.Duration) []point {
	return t.points[min(int(elapsed/t.step), len(t.points)):]
}

// export returns the timeline up to now, so that a stall at the end shows as empty points.
func (t *timeline) export(elapsed time.Duration) api.LoadTimeline {
	t.at(elapsed)
	out := api.LoadTimeline{Step: api.Milliseconds(t.step)}
	for i := range t.points {
		p := &t.points[i]
		out.Points = append(out.Points, api.LoadPoint{
			At: api.Millis(i) * out.Step, Completed: p.response.count, Failed: p.failed, Dropped: p.dropped,
			P50: p.response.Percentile(50), P99: p.response.Percentile(99),
		})
	}
	return out
}
