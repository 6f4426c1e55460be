//go:build linux

package packages

import (
	"cmp"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// candidate is a component that matches an intent, and how well.
type candidate struct {
	app       *app
	component *android.Component
	priority  int
	isDefault bool
	quality   android.MatchQuality
}

// byRank sorts candidates as Android does: by priority, then the DEFAULT category,
// then the quality of the match, then system apps first, then the package's name.
func byRank(a, b candidate) int {
	return cmp.Or(cmp.Compare(b.priority, a.priority), trueFirst(a.isDefault, b.isDefault), cmp.Compare(b.quality, a.quality),
		trueFirst(a.app.System, b.app.System), cmp.Compare(a.app.name(), b.app.name()))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// available returns the named package if it is installed and not frozen for a change, and otherwise nil.
func (c *catalog) available(name string) *app {
	if a := c.find(name); a != nil && !a.live.frozen.Load() {
		return a
	}
	return nil
}

// resolve returns the enabled components that match, best first.
func (c *catalog) resolve(q *ipc.Query) []candidate {
	if name := q.Intent.Component; !name.IsZero() {
		if a := c.available(name.Package); a != nil {
			if i := slices.IndexFunc(a.components[q.Kind], func(c *android.Component) bool { return c.Name == name }); i >= 0 {
				return []candidate{{app: a, component: a.components[q.Kind][i]}}
			}
		}
		return nil
	}
	flags := q.Intent.Flags
	skipStopped := flags.Has(android.FlagExcludeStoppedPackages) && !flags.Has(android.FlagIncludeStoppedPackages)
	var found []candidate
	for _, a := range c.installed {
		if q.Intent.Package != "" && q.Intent.Package != a.name() ||
			a.live.frozen.Load() || skipStopped && !a.System && a.live.stopped.Load() {
			continue
		}
		for _, component := range a.components[q.Kind] {
			if best := bestFilter(q, a, component); best.quality != android.NoMatch {
				found = append(found, best)
			}
		}
	}
	slices.SortStableFunc(found, byRank)
	if q.Kind == ipc.KindActivity && q.Intent.HasCategory(android.CategoryHome) {
		slices.SortStableFunc(found, byHomePreference)
	}
	return found
}

// byHomePreference puts first the activity that "pm set-home-activity" chose, and then the lab's launcher.
func byHomePreference(a, b candidate) int {
	return cmp.Or(trueFirst(a.app.Home == a.component.Name.Class, b.app.Home == b.component.Name.Class),
		trueFirst(a.app.name() == android.LauncherPackage, b.app.name() == android.LauncherPackage))
}

// bestFilter returns the best match among a component's filters. Its quality is NoMatch if no filter matches.
func bestFilter(q *ipc.Query, a *app, component *android.Component) (best candidate) {
	for i := range component.Filters {
		filter := &component.Filters[i]
		quality := filter.Match(q.Intent)
		if quality == android.NoMatch {
			continue
		}
		next := candidate{a, component, filter.Priority, slices.Contains(filter.Categories, android.CategoryDefault), quality}
		// As on Android, only a system app's activity filter may have a priority above 0.
		if q.Kind == ipc.KindActivity && !a.System {
			next.priority = min(next.priority, 0)
		}
		if (next.isDefault || !q.DefaultOnly) && (best.app == nil || byRank(next, best) < 0) {
			best = next
		}
	}
	return best
}

func (s *Service) query(q ipc.Query) []ipc.Match {
	if q.Kind < ipc.KindActivity || q.Kind > ipc.KindReceiver {
		return nil
	}
	var matches []ipc.Match
	for _, found := range s.catalog.Load().resolve(&q) {
		match := ipc.Match{Component: *found.component, Priority: found.priority, AppLabel: found.app.Manifest.Application.Label}
		match.Filters, match.Enabled = nil, true
		matches = append(matches, match)
	}
	return matches
}

// ResolveActivity returns the activity or alias that startActivity would pick, or nil.
// Where a phone would show a chooser, ResolveActivity takes the best-ranked choice.
func (s *Service) ResolveActivity(intent android.Intent) *android.Activity {
	c := s.catalog.Load()
	if a := c.available(intent.Component.Package); a != nil {
		return a.activities[intent.Component.Class]
	}
	if found := c.resolve(&ipc.Query{Kind: ipc.KindActivity, Intent: intent, DefaultOnly: true}); len(found) > 0 {
		return found[0].app.activities[found[0].component.Name.Class]
	}
	return nil
}

// ResolveService returns the best enabled service for an intent, or nil. A platform package's service cannot be started.
func (s *Service) ResolveService(intent android.Intent) *android.Component {
	if found := s.catalog.Load().resolve(&ipc.Query{Kind: ipc.KindService, Intent: intent}); len(found) > 0 && !found[0].app.Platform {
		return found[0].component
	}
	return nil
}

// QueryReceivers returns a broadcast's manifest receivers, highest priority first.
// Stopped packages are left out, unless the intent names the receiver or has FlagIncludeStoppedPackages.
func (s *Service) QueryReceivers(intent android.Intent) []ipc.Match {
	intent.Flags |= android.FlagExcludeStoppedPackages
	return s.query(ipc.Query{Kind: ipc.KindReceiver, Intent: intent})
}

// ResolveProvider returns the enabled provider of an authority, or nil.
func (s *Service) ResolveProvider(authority string) *android.Provider {
	for _, a := range s.catalog.Load().installed {
		for _, provider := range a.providers {
			if slices.Contains(provider.Authorities, authority) && !a.live.frozen.Load() {
				return provider
			}
		}
	}
	return nil
}

// ProvidersIn returns the enabled providers of a process, highest initOrder first.
func (s *Service) ProvidersIn(process string, uid int) []android.Provider {
	var providers []android.Provider
	for _, a := range s.catalog.Load().installed {
		for _, provider := range a.providers {
			if a.UID == uid && provider.Process == process {
				providers = append(providers, *provider)
			}
		}
	}
	slices.SortStableFunc(providers, func(a, b android.Provider) int { return cmp.Compare(b.InitOrder, a.InitOrder) })
	return providers
}
