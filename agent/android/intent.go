package android

import (
	"slices"
	"strconv"
	"strings"
)

// Actions and categories that the framework itself uses.
const (
	ActionMain            = "android.intent.action.MAIN"
	ActionView            = "android.intent.action.VIEW"
	ActionBootCompleted   = "android.intent.action.BOOT_COMPLETED"
	ActionPackageAdded    = "android.intent.action.PACKAGE_ADDED"
	ActionPackageChanged  = "android.intent.action.PACKAGE_CHANGED"
	ActionPackageRemoved  = "android.intent.action.PACKAGE_REMOVED"
	ActionPackageReplaced = "android.intent.action.PACKAGE_REPLACED"
	ActionScreenOn        = "android.intent.action.SCREEN_ON"
	ActionScreenOff       = "android.intent.action.SCREEN_OFF"

	CategoryDefault  = "android.intent.category.DEFAULT"
	CategoryHome     = "android.intent.category.HOME"
	CategoryLauncher = "android.intent.category.LAUNCHER"
)

// Bundle holds an intent's extras or an activity's saved state. Values are text.
type Bundle map[string]string

// Intent says what to start or deliver.
type Intent struct {
	Action     string   `json:"action,omitempty"`
	Categories []string `json:"categories,omitempty"`
	// Data is a URI.
	Data string `json:"data,omitempty"`
	// Type is a MIME type.
	Type string `json:"type,omitempty"`
	// Package limits an implicit intent to one package.
	Package string `json:"package,omitempty"`
	// Component makes the intent explicit.
	Component ComponentName `json:"component,omitzero"`
	Flags     Flags         `json:"flags,omitempty"`
	Extras    Bundle        `json:"extras,omitempty"`
}

// LauncherIntent returns the intent that tapping the activity's launcher icon sends.
func LauncherIntent(activity ComponentName) Intent {
	return Intent{
		Action:     ActionMain,
		Categories: []string{CategoryLauncher},
		Component:  activity,
		Flags:      FlagNewTask | FlagResetTaskIfNeeded,
	}
}

// HasCategory reports whether the intent carries the category.
func (i Intent) HasCategory(category string) bool { return slices.Contains(i.Categories, category) }

// FilterEquals reports whether two intents are equal, ignoring their flags and extras.
func (i Intent) FilterEquals(o Intent) bool {
	return i.Action == o.Action && i.Data == o.Data && i.Type == o.Type &&
		i.Package == o.Package && i.Component == o.Component &&
		i.hasCategoriesOf(o) && o.hasCategoriesOf(i)
}

func (i Intent) hasCategoriesOf(o Intent) bool {
	return !slices.ContainsFunc(o.Categories, func(c string) bool { return !i.HasCategory(c) })
}

// Fields returns the intent as Android's logs print it between braces.
func (i Intent) Fields() string {
	var fields []string
	add := func(key, value string) {
		if value != "" {
			fields = append(fields, key+value)
		}
	}
	add("act=", i.Action)
	if len(i.Categories) > 0 {
		add("cat=", "["+strings.Join(i.Categories, ",")+"]")
	}
	add("dat=", i.Data)
	add("typ=", i.Type)
	if i.Flags != 0 {
		add("flg=0x", strconv.FormatUint(uint64(i.Flags), 16))
	}
	add("pkg=", i.Package)
	if !i.Component.IsZero() {
		add("cmp=", i.Component.Short())
	}
	if len(i.Extras) > 0 {
		add("", "(has extras)")
	}
	return strings.Join(fields, " ")
}

// String returns the intent as am prints it.
func (i Intent) String() string { return "Intent { " + i.Fields() + " }" }
