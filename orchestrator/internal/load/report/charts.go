package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
)

func chartsOf(r *api.LoadResult) []chart {
	var charts []chart
	if r.Search != nil {
		charts = append(charts, searchChart(r.Search))
	}
	charts = append(charts, throughputChart(r), responseChart(r))
	if len(r.Histograms) > 0 {
		charts = append(charts, percentileChart(r), histogramChart(r))
	}
	return charts
}

func seconds(ms api.Millis) float64 { return float64(ms) / 1000 }

// overTime starts a chart of the whole run, with its faults and the end of its warm-up.
func overTime(r *api.LoadResult, title string) chart {
	c := chart{Title: title, XLabel: "seconds", X: horizontal(seconds(runLength(r)))}
	if r.Warmup > 0 && r.Measured > 0 {
		c.Marks = append(c.Marks, tick{c.X.coordinate(seconds(r.Elapsed - r.Measured)), "measuring"})
	}
	for _, fault := range r.Faults {
		c.Marks = append(c.Marks, tick{c.X.coordinate(seconds(fault.At)), string(fault.Kind)})
	}
	return c
}

func throughputChart(r *api.LoadResult) chart {
	c, bins := overTime(r, "Launches a second"), binsOf(r)
	var highest float64
	for _, b := range bins {
		highest = max(highest, b.rate(b.completed+b.failed+b.dropped))
	}
	c.Y = vertical(0, highest)
	var paths [3]strings.Builder
	for _, b := range bins {
		var below int64
		for i, count := range []int64{b.completed, b.failed, b.dropped} {
			if count > 0 {
				paths[i].WriteString(c.box(seconds(b.start), seconds(b.end), b.rate(below), b.rate(below+count)))
			}
			below += count
		}
	}
	for i, name := range []string{"completed", "failed", "dropped"} {
		if paths[i].Len() > 0 {
			c.Series = append(c.Series, series{name, "area " + name, paths[i].String()})
		}
	}
	return c
}

func (c *chart) box(left, right, bottom, top float64) string {
	return fmt.Sprintf("M%s %sV%sH%sV%[2]sZ", c.X.coordinate(left), c.Y.coordinate(bottom), c.Y.coordinate(top), c.X.coordinate(right))
}

// responseChart joins the points that have answers. The lines break only where every launch of a whole bin failed or was dropped.
func responseChart(r *api.LoadResult) chart {
	c, bins := overTime(r, "Response time, ms"), binsOf(r)
	p50, p99 := line{name: "p50", class: "line first"}, line{name: "p99", class: "line second"}
	for _, p := range r.Timeline.Points {
		inOutage := slices.ContainsFunc(bins, func(b bin) bool {
			return b.start <= p.At && p.At < b.end && b.completed == 0 && b.failed+b.dropped > 0
		})
		if p.Completed > 0 || inOutage {
			middle := seconds(p.At + r.Timeline.Step/2)
			p50.add(middle, float64(p.P50))
			p99.add(middle, float64(p.P99))
		}
	}
	c.plot(p99, p50)
	return c
}

// percentileChart has a logarithmic x axis, on which 90, 99 and 99.9 are evenly spaced. Its right end is the slowest launch.
func percentileChart(r *api.LoadResult) chart {
	// Of n launches, the slowest stands for the percentiles beyond log10(n) nines.
	nines := math.Log10(2 * float64(max(r.Completed, 5)))
	c := chart{Title: "Time by percentile, ms", XLabel: "percentile", X: axis{high: nines, start: plotLeft, end: plotRight}}
	c.X.mark(math.Log10(2), "50")
	const labelRoom = 0.09 // of the axis, for the label "max"
	for n := 1.0; n <= nines*(1-labelRoom); n++ {
		c.X.mark(n, formatExact(100-100/math.Pow(10, n)))
	}
	c.X.mark(nines, "max")
	curve := func(name, class string, slowest api.Millis) line {
		const samples = 120
		l, h := line{name: name, class: class}, r.Histograms[name]
		for n := range samples {
			x := nines * float64(n) / samples
			l.add(x, float64(h.Rank(int64(math.Ceil(float64(h.Count())*(1-math.Pow(10, -x)))))))
		}
		l.add(nines, float64(slowest))
		return l
	}
	third := curve(threshold.Fork, "line third", r.Fork.Max)
	if isMeasured(r) {
		third = curve(threshold.FullyDrawn, "line third", r.FullyDrawn.Max)
	}
	c.plot(curve(threshold.Response, "line second", r.Response.Max), curve(threshold.Total, "line first", r.Total.Max), third)
	return c
}

func histogramChart(r *api.LoadResult) chart {
	const bins = 48
	// Stop at p99, because outliers would squeeze all other launches into one bin.
	end := max(float64(r.Total.P99), 0.001)
	c := chart{Title: "Launches by total time, up to p99", XLabel: "ms", X: horizontal(end)}
	var counts [bins]float64
	var highest float64
	for _, bucket := range r.Histograms[threshold.Total].Buckets {
		if ms := float64(bucket.Time); ms <= end {
			bin := min(int(ms/end*bins), bins-1)
			counts[bin] += float64(bucket.Count)
			highest = max(highest, counts[bin])
		}
	}
	c.Y = vertical(0, highest)
	var path strings.Builder
	for bin, count := range counts {
		path.WriteString(c.box(end*float64(bin)/bins, end*(float64(bin)+0.88)/bins, 0, count))
	}
	c.Series = []series{{"launches", "area completed", path.String()}}
	return c
}

func searchChart(search *api.LoadSearch) chart {
	p50, p99 := line{name: "p50", class: "line first"}, line{name: "p99", class: "line second"}
	held, missed := line{name: "held", class: "dots third"}, line{name: "missed", class: "dots failed"}
	var fastest float64
	for _, step := range search.Steps {
		p50.add(step.Rate, float64(step.Response.P50))
		p99.add(step.Rate, float64(step.Response.P99))
		fastest = max(fastest, step.Rate)
		if len(step.Missed) == 0 {
			held.add(step.Rate, float64(step.Response.P99))
		} else {
			missed.add(step.Rate, float64(step.Response.P99))
		}
	}
	c := chart{Title: "Response time by rate, ms", XLabel: "launches offered a second", X: horizontal(fastest)}
	if search.MaxRate > 0 {
		c.Marks = []tick{{c.X.coordinate(search.MaxRate), formatExact(search.MaxRate)}}
	}
	c.plot(p99, p50, held, missed)
	return c
}
