//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// PublishedProvider is a provider that a process has created.
type PublishedProvider struct {
	Component android.ComponentName
	Binder    binder.Binder
}

// ProviderInstall asks a running process to create a provider that was not in its Bind.
type ProviderInstall struct {
	Provider android.Provider
	// App is set when the component's package is not the package that the process was started for.
	App *LoadedApp
}

// The activity manager's methods for providers.
var (
	// GetContentProvider takes an authority and returns its IContentProvider, starting the process
	// if need be. It returns nil for an unknown authority, and a Security error to a caller with no access.
	GetContentProvider = binder.Method[string, binder.Binder]{Interface: IActivityManager, Code: 80, Name: "getContentProvider"}
	// ReleaseContentProvider undoes one GetContentProvider by an app. The shell need not call it.
	ReleaseContentProvider  = binder.OneWay[string]{Interface: IActivityManager, Code: 81, Name: "removeContentProvider"}
	PublishContentProviders = binder.OneWay[[]PublishedProvider]{Interface: IActivityManager, Code: 82, Name: "publishContentProviders"}
)

// ScheduleInstallProvider is the ApplicationThread's method for providers. The app answers with PublishContentProviders.
var ScheduleInstallProvider = binder.OneWay[ProviderInstall]{Interface: IApplicationThread, Code: 30, Name: "scheduleInstallProvider"}

// IContentProvider is the interface of a provider, which callers reach in its own process.
const IContentProvider = "android.content.IContentProvider"

// ContentRequest is the argument of every provider method. A method reads only the fields that are its parameters in Android.
type ContentRequest struct {
	URI        string
	Projection []string
	Selection  string
	SortOrder  string
	Values     android.Bundle
}

// Cursor is the result of a query.
type Cursor struct {
	Columns []string
	Rows    [][]string
}

// A provider's methods. They check the caller's read or write permission.
var (
	QueryContent = binder.Method[ContentRequest, Cursor]{Interface: IContentProvider, Code: 1, Name: "query"}
	// InsertContent returns the new row's URI. UpdateContent and DeleteContent return a count of rows.
	InsertContent  = binder.Method[ContentRequest, string]{Interface: IContentProvider, Code: 2, Name: "insert"}
	UpdateContent  = binder.Method[ContentRequest, int]{Interface: IContentProvider, Code: 3, Name: "update"}
	DeleteContent  = binder.Method[ContentRequest, int]{Interface: IContentProvider, Code: 4, Name: "delete"}
	GetContentType = binder.Method[ContentRequest, string]{Interface: IContentProvider, Code: 5, Name: "getType"}
)
