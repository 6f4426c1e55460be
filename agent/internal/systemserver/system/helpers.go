//go:build linux

package system

import (
	"context"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
)

// DefaultInputMethod is the id of the keyboard that the image has.
const DefaultInputMethod = "org.lab.inputmethod/.InputMethod"

// LazyState returns a service's state file, at a path of the device. A damaged file is logged and replaced.
func LazyState[T any](c *Context, path string, version int) statefile.Lazy[T] {
	return statefile.Lazy[T]{
		Path: filepath.Join(c.Root, path), Version: version,
		OnDamage: func(err error) { alog.Error("SystemServer", err.Error()+"; using the defaults") },
	}
}

// LogFailure logs an error, if there is one, that no caller waits to hear of.
func LogFailure(tag string, err error) {
	if err != nil {
		alog.Error(tag, err.Error())
	}
}

// InstalledPackages lists the installed packages, the platform's own among them.
func (c *Context) InstalledPackages() []ipc.PackageSummary {
	list, err := ipc.ListKnownPackages.Call(context.Background(), c.Published[ipc.ServicePackage], ipc.None{})
	LogFailure("SystemServer", err)
	return slices.DeleteFunc(list, func(p ipc.PackageSummary) bool { return c.Packages.App(p.Package) == nil })
}

// SetProperties has init set system properties.
func (c *Context) SetProperties(properties []ipc.Property) error {
	service, err := ipc.GetService(context.Background(), c.Binder, ipc.ServiceProperty)
	if err == nil {
		_, err = ipc.SetProperties.Call(context.Background(), service, properties)
	}
	return err
}

// FormatUID writes an app's uid as "u0aN", and any other as a number.
func FormatUID(uid int) string {
	if uid >= android.FirstAppUID {
		return "u0a" + strconv.Itoa(uid-android.FirstAppUID)
	}
	return strconv.Itoa(uid)
}
