package load

import (
	"fmt"
	"math"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// clusterBatches is small, so that each batch lasts longer than most slow periods of a host.
const clusterBatches = 10

// clustering estimates, by the method of batch means, how many launches count as one independent sample.
// For each percentile, the factor is the variance between batches of the share of launches above
// the percentile, divided by the variance that independent launches would have.
func clustering(points []point, all *histogram) map[string]float64 {
	parts := make([]histogram, clusterBatches)
	for i := range points {
		parts[i*clusterBatches/len(points)].merge(&points[i].response)
	}
	var batches []api.Histogram
	for i := range parts {
		if parts[i].count > 0 {
			batches = append(batches, parts[i].export())
		}
	}
	factors := map[string]float64{}
	for _, p := range []float64{50, 90, 99} {
		factors[fmt.Sprint("p", p)] = math.Round(100*dispersion(batches, all.Percentile(p))) / 100
	}
	return factors
}

// dispersion is Pearson's chi-squared for the times above a limit, per degree of freedom, and at least 1.
func dispersion(batches []api.Histogram, limit api.Millis) float64 {
	above := make([]float64, len(batches))
	var allAbove, count float64
	for i, batch := range batches {
		for _, bucket := range batch.Buckets {
			if bucket.Time > limit {
				above[i] += float64(bucket.Count)
			}
		}
		allAbove, count = allAbove+above[i], count+float64(batch.Count())
	}
	if len(batches) < 2 || allAbove == 0 || allAbove == count {
		return 1
	}
	share, sum := allAbove/count, 0.0
	for i, batch := range batches {
		expected := share * float64(batch.Count())
		sum += (above[i] - expected) * (above[i] - expected) / (expected * (1 - share))
	}
	return max(1, sum/float64(len(batches)-1))
}
