//go:build linux

package ipc

import "github.com/zygotelab/zygotelab/agent/internal/binder"

// ISettings is the interface of the "settings" service.
const ISettings = "android.provider.ISettings"

// Setting is one entry of the "system", "secure" or "global" table.
type Setting struct {
	Table, Name string
	// Value is nil to delete the entry.
	Value *string
}

// The settings service's methods.
var (
	GetSettings = binder.Method[string, map[string]string]{Interface: ISettings, Code: 1, Name: "list"}
	// PutSetting, for the shell, reports whether the entry existed. The system
	// table's user_rotation turns the display.
	PutSetting = binder.Method[Setting, bool]{Interface: ISettings, Code: 2, Name: "put"}
)
