package metrics

import (
	"slices"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// MaxApps is how many packages get an app label of their own.
const MaxApps = 100

const (
	other          = "other"
	maxPackageName = 255
)

// labelSet lists the values that a label may have, so that a device cannot create series without bound.
type labelSet []string

func setOf[T ~string](values ...T) labelSet {
	var set labelSet
	for _, value := range values {
		set = append(set, string(value))
	}
	return set
}

// of returns value if it is in the set, and "other" if not.
func (s labelSet) of(value string) string {
	if slices.Contains(s, value) {
		return value
	}
	return other
}

var (
	bootPhases   = setOf("init", "zygote", "system_server", "home")
	forkSources  = setOf(android.ForkPool, android.ForkSpawn)
	launchStates = setOf(api.Cold, api.Warm, api.Hot)
	launchPhases = setOf(android.PhaseResolve, android.PhasePause, android.PhaseFork, android.PhaseAttach,
		android.PhaseBindApplication, android.PhaseCreate, android.PhaseStart, android.PhaseResume, android.PhaseAddWindow)
	launchResults = setOf(api.ResultOK, api.ResultNotFound, api.ResultDenied, api.ResultCrashed, api.ResultDied,
		api.ResultTimeout, api.ResultCanceled, api.ResultFailed, api.ResultUnavailable, api.ResultRefused)
	deathReasons = setOf(android.DeathCrash, android.DeathANR, android.DeathForceStop, android.DeathStartTimeout,
		android.DeathCachedLimit, android.DeathLowMemory, android.DeathKilled)
)

// appLabels gives the first MaxApps packages their own label.
type appLabels struct {
	mu    sync.Mutex
	known map[string]bool
}

// of returns a package's label. A package without a label gets one if mayAdd is set and there is room, and is otherwise "other".
func (a *appLabels) of(pkg string, mayAdd bool) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.known[pkg] {
		if !mayAdd || pkg == "" || len(pkg) > maxPackageName || len(a.known) >= MaxApps {
			return other
		}
		a.known[pkg] = true
	}
	return pkg
}
