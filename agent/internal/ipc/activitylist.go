//go:build linux

package ipc

import "strings"

// ActivityList holds the class and the label of each of an app's activities. It is one
// string because every cold launch carries the list, and an app may have hundreds of activities.
type ActivityList string

// ActivityEntry is one activity of an ActivityList.
type ActivityEntry string

// maxActivityList keeps bindApplication well within one transaction. It is room for thousands of activities.
const maxActivityList = 256 << 10

// NewActivityEntry returns the entry for an activity. The label may be empty.
func NewActivityEntry(class, label string) ActivityEntry {
	return ActivityEntry(strings.ReplaceAll(class+"\n"+label, "\x00", ""))
}

// NewActivityList joins as many of the entries as fit.
func NewActivityList(entries []ActivityEntry) ActivityList {
	var list strings.Builder
	for _, entry := range entries {
		if list.Len()+len(entry) < maxActivityList {
			list.WriteString(string(entry) + "\x00")
		}
	}
	return ActivityList(list.String())
}

// Entries returns the activities in a new slice.
func (l ActivityList) Entries() []ActivityEntry {
	entries := make([]ActivityEntry, 0, strings.Count(string(l), "\x00"))
	for entry := range strings.SplitSeq(string(l), "\x00") {
		if entry != "" {
			entries = append(entries, ActivityEntry(entry))
		}
	}
	return entries
}

// Class returns the activity's full class name.
func (e ActivityEntry) Class() string {
	class, _, _ := strings.Cut(string(e), "\n")
	return class
}

// Label returns the activity's own label, or "".
func (e ActivityEntry) Label() string {
	_, label, _ := strings.Cut(string(e), "\n")
	return label
}
