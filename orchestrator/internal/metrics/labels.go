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

// labelSet is the values that a label may have, whatever a device sends.
type labelSet []string

func setOf[T ~string](values ...T) labelSet {
	var set labelSet
	for _, value := range values {
		set = append(set, string(value))
	}
	return set
}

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

func (a *appLabels) of(pkg string, admit bool) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.known[pkg] {
		if !admit || pkg == "" || len(pkg) > maxPackageName || len(a.known) >= MaxApps {
			return other
		}
		a.known[pkg] = true
	}
	return pkg
}
