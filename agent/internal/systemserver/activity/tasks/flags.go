//go:build linux

package tasks

import "github.com/zygotelab/zygotelab/agent/android"

// computeFlags adds the flags that r's manifest entry and the source activity imply to r's intent.
// The order matters: only a NEW_TASK that the caller asked for cancels a result.
func (r *Record) computeFlags(source *Record) {
	flags := r.documentFlags()
	if flags.Has(android.FlagNewTask) {
		r.CancelResult()
	}
	if flags.Has(android.FlagNewDocument) && r.ResultTo == nil {
		flags |= android.FlagNewTask
	}
	if flags.Has(android.FlagNewTask) && r.Info.DocumentMode == android.DocumentAlways {
		flags |= android.FlagMultipleTask
	}
	if source == nil || source.Info.LaunchMode == android.LaunchSingleInstance || r.singleTaskOrInstance() {
		flags |= android.FlagNewTask
	}
	if r.Info.ExcludeFromRecents {
		flags |= android.FlagExcludeFromRecents
	}
	r.Intent.Flags = flags
}

// documentFlags returns the intent's flags with documentLaunchMode applied. In a conflict, the manifest wins.
func (r *Record) documentFlags() android.Flags {
	flags := r.Intent.Flags
	if flags.Has(android.FlagNewDocument) && r.singleTaskOrInstance() {
		return flags &^ (android.FlagNewDocument | android.FlagMultipleTask)
	}
	switch r.Info.DocumentMode {
	case android.DocumentIntoExisting, android.DocumentAlways:
		return flags | android.FlagNewDocument
	case android.DocumentNever:
		return flags &^ android.FlagMultipleTask
	}
	return flags
}

// singleTaskOrInstance reports whether the activity is singleTask or singleInstance.
func (r *Record) singleTaskOrInstance() bool {
	return r.Info.LaunchMode == android.LaunchSingleTask || r.Info.LaunchMode == android.LaunchSingleInstance
}

// singleTop reports whether the start asks to reuse an instance that is on top.
func (r *Record) singleTop() bool {
	return r.Intent.Flags.Has(android.FlagSingleTop) || r.Info.LaunchMode == android.LaunchSingleTop
}

// reopensDocument reports whether the start goes to the document's existing task.
func (r *Record) reopensDocument() bool {
	return r.Intent.Flags.Has(android.FlagNewDocument) && !r.Intent.Flags.Has(android.FlagMultipleTask)
}

// NoHistory reports whether the activity is finished as soon as it is covered.
func (r *Record) NoHistory() bool {
	return r.Info.NoHistory || r.Intent.Flags.Has(android.FlagNoHistory)
}
