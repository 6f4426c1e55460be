package manifest

import (
	"cmp"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Split is a split APK of an App.
type Split struct {
	Name string
	// Archive is the split's own App.Archive.
	Archive []byte
}

// Merge joins one base and its splits, given in any order, into the app that a device installs. The result has the
// base's Archive and Profile, and the components, libraries and ABIs of all parts. As on Android, a split adds no
// permissions. The parts are not changed. Parts that do not belong together give an *Error in Android's words.
func Merge(parts ...*App) (*App, error) {
	parts = slices.SortedStableFunc(slices.Values(parts), func(a, b *App) int { return cmp.Compare(a.Package.Split, b.Package.Split) })
	if len(parts) == 0 || parts[0].Package.Split != "" {
		return nil, refuse(CodeInvalidAPK, "Full install must include a base package")
	}
	merged := *parts[0]
	base := &merged.Package
	classes := map[string]bool{}
	for _, component := range base.Components() {
		classes[component.Name.Class] = true
	}
	for i, part := range parts[1:] {
		switch split := &part.Package; {
		case split.Name != base.Name:
			return nil, refuse(CodeInvalidAPK, "package %s inconsistent with %s", split.Name, base.Name)
		case split.Split == parts[i].Package.Split:
			return nil, refuse(CodeInvalidAPK, "Split %s was defined multiple times", cmp.Or(split.Split, "null"))
		case split.VersionCode != base.VersionCode:
			return nil, refuse(CodeInvalidAPK, "version code %d inconsistent with %d", split.VersionCode, base.VersionCode)
		}
		merged.addSplit(part, classes)
	}
	if err := base.Validate(); err != nil {
		return nil, &Error{Code: CodeMalformed, Err: err}
	}
	return &merged, nil
}

// addSplit adds the split's components whose classes are not yet declared.
func (a *App) addSplit(part *App, declared map[string]bool) {
	base, split := &a.Package, &part.Package
	base.Activities = appendNew(base.Activities, split.Activities, declared, func(a android.Activity) string { return a.Name.Class })
	base.Providers = appendNew(base.Providers, split.Providers, declared, func(p android.Provider) string { return p.Name.Class })
	class := func(c android.Component) string { return c.Name.Class }
	base.Services = appendNew(base.Services, split.Services, declared, class)
	base.Receivers = appendNew(base.Receivers, split.Receivers, declared, class)
	for _, component := range split.Components() {
		declared[component.Name.Class] = true
	}
	base.ABIs = sortedSet(slices.Concat(base.ABIs, split.ABIs))
	base.Libraries = sortedSet(slices.Concat(base.Libraries, split.Libraries))

	a.Splits = append(slices.Clip(a.Splits), Split{Name: split.Split, Archive: part.Archive})
	a.Warnings = slices.Concat(a.Warnings, part.Warnings)
	a.Warnings = a.Warnings[:min(len(a.Warnings), maxWarnings+1)]
	p, more := &a.Packaging, &part.Packaging
	p.ImplicitlyExported = cmp.Or(p.ImplicitlyExported, more.ImplicitlyExported)
	p.RequiredSplitTypes = sortedSet(slices.Concat(p.RequiredSplitTypes, more.RequiredSplitTypes))
	p.SplitTypes = sortedSet(slices.Concat(p.SplitTypes, more.SplitTypes))
}

func appendNew[T any](list, more []T, declared map[string]bool, class func(T) string) []T {
	list = slices.Clip(list) // The base's own list must not be written to.
	for _, component := range more {
		if !declared[class(component)] {
			list = append(list, component)
		}
	}
	return list
}
