package load

import (
	"math"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// longestTime is the top of a histogram's range. A longer time is counted as longestTime, but still sets the maximum.
const longestTime = 10 * time.Minute

// histogram holds times to within 1% in a fixed 25 KiB, allocated on first use.
// The minimum, maximum and mean are exact.
type histogram struct {
	micros          *hdrhistogram.Histogram
	count           int64
	least, greatest time.Duration
	sum             api.Millis
}

func (h *histogram) record(d time.Duration) {
	d = max(d, 0)
	h.include(1, d, d, api.Milliseconds(d))
	_ = h.micros.RecordValue(min(d, longestTime).Microseconds()) // within range, so it cannot fail
}

func (h *histogram) merge(other *histogram) {
	if other.count > 0 {
		h.include(other.count, other.least, other.greatest, other.sum)
		h.micros.Merge(other.micros)
	}
}

func (h *histogram) include(count int64, least, greatest time.Duration, sum api.Millis) {
	if h.micros == nil {
		h.micros, h.least = hdrhistogram.New(1, longestTime.Microseconds(), 2), least
	}
	h.count += count
	h.sum += sum
	h.least, h.greatest = min(h.least, least), max(h.greatest, greatest)
}

// Count implements threshold.Times.
func (h *histogram) Count() int64 { return h.count }

// Mean implements threshold.Times.
func (h *histogram) Mean() api.Millis {
	return api.Milliseconds((h.sum / api.Millis(max(h.count, 1))).Duration())
}

// Percentile implements threshold.Times.
func (h *histogram) Percentile(p float64) api.Millis {
	switch {
	case h.count == 0 || p <= 0:
		return api.Milliseconds(h.least)
	case p >= 100:
		return api.Milliseconds(h.greatest)
	}
	// The library rounds a rank to the nearest, which would make p99 of 60 launches miss the slowest.
	rank := max(1, math.Ceil(p/100*float64(h.count)-1e-9))
	return h.milliseconds(h.micros.ValueAtPercentile(100 * rank / float64(h.count)))
}

// milliseconds converts a bucket's edge, clamped to the range of the recorded times.
func (h *histogram) milliseconds(micros int64) api.Millis {
	return api.Milliseconds(min(max(time.Duration(micros)*time.Microsecond, h.least), h.greatest))
}

func (h *histogram) distribution() api.Distribution {
	return api.Distribution{
		Count: h.count, Min: h.Percentile(0), Mean: h.Mean(),
		P50: h.Percentile(50), P90: h.Percentile(90), P99: h.Percentile(99), Max: h.Percentile(100),
	}
}

func (h *histogram) export() api.Histogram {
	var out api.Histogram
	if h.count == 0 {
		return out
	}
	for _, bar := range h.micros.Distribution() {
		if bar.Count > 0 {
			out.Buckets = append(out.Buckets, api.Bucket{Time: h.milliseconds(bar.To), Count: bar.Count})
		}
	}
	return out
}
