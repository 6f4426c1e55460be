package compare

import (
	"math"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	confidence = 0.95
	// z is the normal quantile for that confidence.
	z = 1.959964
	// resolution is the largest relative error of a time in a histogram.
	resolution = 0.01
)

// Interval is a confidence interval.
type Interval struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// estimate is a statistic of one run. Interval is nil if the run had too few launches.
type estimate struct {
	value float64
	*Interval
}

// quantile estimates quantile q, with an interval from order statistics, which assumes nothing about
// the distribution. clustering is the number of launches that count as one independent sample.
func quantile(h api.Histogram, q, clustering float64) estimate {
	n := float64(h.Count())
	at := func(rank float64) float64 { return float64(h.Rank(int64(rank))) }
	e := estimate{value: at(math.Ceil(n * q))}
	spread := z * math.Sqrt(n*q*(1-q)*clustering)
	if low, high := math.Floor(n*q-spread), math.Ceil(n*q+spread)+1; low >= 1 && high <= n && at(low) > 0 {
		e.Interval = &Interval{at(low) * (1 - resolution), at(high) * (1 + resolution)}
	}
	return e
}

// share estimates a proportion, with Wilson's score interval.
func share(count, of int64) estimate {
	n, p := float64(of), float64(count)/float64(of)
	centre, spread, scale := p+z*z/(2*n), z*math.Sqrt(p*(1-p)/n+z*z/(4*n*n)), 1+z*z/n
	return estimate{p, &Interval{(centre - spread) / scale, (centre + spread) / scale}}
}

// differenceInterval returns the interval of now minus old. The two intervals need not be symmetric.
func differenceInterval(old, now estimate) Interval {
	difference := now.value - old.value
	return Interval{
		difference - math.Hypot(now.value-now.Low, old.High-old.value),
		difference + math.Hypot(now.High-now.value, old.value-old.Low),
	}
}

// ratioInterval bounds the change in percent, through the difference of logarithms.
func ratioInterval(old, now estimate) *Interval {
	if old.Interval == nil || now.Interval == nil {
		return nil
	}
	log := func(e estimate) estimate {
		return estimate{math.Log(e.value), &Interval{math.Log(e.Low), math.Log(e.High)}}
	}
	logs := differenceInterval(log(old), log(now))
	return &Interval{100 * math.Expm1(logs.Low), 100 * math.Expm1(logs.High)}
}

// widened adds an independent error to a time's interval. The error may multiply or divide the time by factor.
func (e estimate) widened(factor float64) estimate {
	if e.Interval == nil {
		return e
	}
	spread := func(ratio float64) float64 { return math.Exp(math.Hypot(math.Log(ratio), math.Log(factor))) }
	return estimate{e.value, &Interval{e.value / spread(e.value/e.Low), e.value * spread(e.High/e.value)}}
}
