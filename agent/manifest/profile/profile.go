// Package profile reads behaviour profiles: the YAML that gives a manifest app's
// generic components work, faults and instrumented tests.
package profile

import (
	"math"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
)

// MaxSize is the size of the largest profile, in bytes.
const MaxSize = strictyaml.MaxSize

const (
	version       = 1
	maxBehaviours = 256
	maxTests      = 5000
	maxWords      = 32
	maxDuration   = time.Hour
	maxBytes      = 4 << 30
)

type value = strictyaml.Value

// reader reads the profile of one package.
type reader struct{ pkg *android.Package }

// Parse reads a profile and checks it against the package that it is for.
func Parse(data []byte, pkg *android.Package) (*android.Profile, error) {
	root, err := strictyaml.Parse(data)
	if err != nil {
		return nil, err
	}
	r, profile := reader{pkg}, &android.Profile{}
	root.Versioned(version, strictyaml.Fields{
		"seed": func(v value) { profile.Seed = v.Int(math.MinInt64, math.MaxInt64) },
		"behaviours": func(v value) {
			for _, item := range v.List(maxBehaviours) {
				if behaviour := r.behaviour(item); behaviour.Probability > 0 {
					profile.Behaviours = append(profile.Behaviours, behaviour)
				}
			}
		},
		"tests": func(v value) { profile.Tests = r.tests(v) },
	})
	if err := root.Err(); err != nil {
		return nil, err
	}
	return profile, nil
}
