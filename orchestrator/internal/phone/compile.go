package phone

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Journal keeps the changes to one device that have yet to be put back. It must outlive a crash.
type Journal interface {
	Load() ([]Change, error)
	// Save replaces the list, and returns once the list is on disk.
	Save([]Change) error
}

// Change is a setting that was, or was about to be, changed on a device.
type Change struct {
	// Setting is "compile", for the compiler filter of Package.
	Setting string `json:"setting"`
	Package string `json:"package"`
	// Build tells whether the app has been installed again since, which undoes the change.
	Build string `json:"build"`
	// Before is the value to put back. It is empty if the app had no filter that can be asked for.
	Before string `json:"before"`
}

const settingCompile = "compile"

// compilerFilters are ART's filters. Each release knows only some of them.
var compilerFilters = []string{
	"speed", "speed-profile", "verify", "everything", "everything-profile", "space", "space-profile", "quicken", "extract", "assume-verified",
	"interpret-only", "verify-none", "verify-at-runtime", "verify-profile", "balanced", "time",
}

// askable returns a filter as it is, and "" for any other status, such as run-from-apk.
func askable(status string) string {
	if slices.Contains(compilerFilters, status) {
		return status
	}
	return ""
}

func checkFilter(filter string) error {
	if askable(filter) != filter {
		return link.Errorf(link.KindInvalid, "unknown compile mode %.40q: use one of ART's filters, such as speed, speed-profile or verify", filter)
	}
	return nil
}

// setFilter compiles an app, after writing in the journal how to undo that.
func (p *Phone) setFilter(ctx context.Context, app parse.App, current, wanted string) error {
	changes, err := p.journal.Load()
	if err != nil {
		return journalError(err)
	}
	change := Change{Setting: settingCompile, Package: app.Name, Build: app.Build}
	// An earlier entry for this build has the value from before the lab's first change.
	if !slices.ContainsFunc(changes, func(c Change) bool { c.Before = ""; return c == change }) {
		change.Before = askable(current)
		if err := p.journal.Save(append(slices.Clone(changes), change)); err != nil {
			return journalError(err)
		}
	}
	out, err := p.run(ctx, compile, wanted, app.Name)
	if err == nil && !compiled(out) {
		return out.failure("cannot compile " + app.Name + " as " + wanted)
	}
	return err
}

// compiled does not look for "Success", which some releases leave out.
func compiled(out output) bool {
	return out.status == 0 && !strings.Contains(out.text(), "Failure") && !strings.Contains(out.text(), "Error")
}

func journalError(err error) error {
	return link.Errorf(link.KindFailed, "cannot keep the record of changes to the device: %v", err)
}

// Restore puts back every change in the journal. A change that cannot be put back now stays there.
func (p *Phone) Restore(ctx context.Context) error {
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	defer p.endTurn()
	return p.restore(ctx, func(Change) bool { return true })
}

func (p *Phone) restore(ctx context.Context, chosen func(Change) bool) error {
	changes, err := p.journal.Load()
	if err != nil {
		return journalError(err)
	}
	var kept []Change
	var failures []error
	for _, change := range changes {
		if !chosen(change) {
			kept = append(kept, change)
			continue
		}
		if err := p.undo(ctx, change); err != nil {
			kept, failures = append(kept, change), append(failures, err)
		}
	}
	if len(kept) < len(changes) {
		if err := p.journal.Save(kept); err != nil {
			failures = append(failures, journalError(err))
		}
	}
	return errors.Join(failures...)
}

func (p *Phone) undo(ctx context.Context, change Change) error {
	if change.Setting != settingCompile {
		return link.Errorf(link.KindFailed, "a newer lab changed the setting %.40q: attach the device with that lab to put it back", change.Setting)
	}
	p.forget(change.Package)
	app, current, err := p.readApp(ctx, change.Package)
	if err != nil && !isNotFound(err) {
		return err
	}
	unchanged := current != "" && askable(current) == change.Before
	if err != nil || app.Build != change.Build || unchanged {
		return nil
	}
	var out output
	if change.Before == "" {
		out, err = p.run(ctx, resetCompile, change.Package)
	} else {
		out, err = p.run(ctx, compile, change.Before, change.Package)
	}
	if err == nil && !compiled(out) {
		return out.failure("cannot put back the compile mode of " + change.Package)
	}
	return err
}
