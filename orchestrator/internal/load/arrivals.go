package load

import (
	"iter"
	"math"
	"math/rand/v2"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// arrivals yields the intended launch times of an open-loop stage, as offsets from its start.
// The times do not depend on the devices' answers, so a slow answer cannot delay a later arrival.
func arrivals(stage api.LoadStage, random *rand.Rand) iter.Seq[time.Duration] {
	rate, length := stage.Rate, stage.Duration.Duration().Seconds()
	if stage.BurstEvery > 0 {
		rate = 1000 / float64(stage.BurstEvery)
	}
	var slope float64
	if stage.RampTo > 0 {
		slope = (stage.RampTo - rate) / length
	}
	return func(yield func(time.Duration) bool) {
		// By time t a ramp expects rate·t + slope·t²/2 arrivals; this solves that for t.
		for expected := 0.0; ; {
			t := 2 * expected / (rate + math.Sqrt(rate*rate+2*slope*expected))
			at := time.Duration(math.Round(t * float64(time.Second)))
			over := length > 0 && at >= stage.Duration.Duration()
			if math.IsNaN(t) || over || !yield(at) {
				return
			}
			if stage.Arrivals == api.ArrivalsPoisson {
				expected += random.ExpFloat64()
			} else {
				expected++
			}
		}
	}
}
