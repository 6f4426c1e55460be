//go:build linux

// Package servicetest runs the services that keep device state inside a test's process,
// with the real settings, battery and power services, and fakes of the rest.
package servicetest

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/battery"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/power"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/settings"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// Device is a system server without Binder connections.
type Device struct {
	*system.Context
	// Apps maps each installed package to its uid, and Services lists their services, which match every intent.
	Apps     map[string]int
	Services []android.Component
	// Rotations lists the rotations that the display was asked for.
	Rotations []int

	t    *testing.T
	sent []android.Intent
}

// Boot starts a device of an API level that keeps its files under root. Booting again with the same root is a reboot.
func Boot(t *testing.T, root string, apiLevel int) *Device {
	t.Helper()
	testenv.Root(t) // The test's own uid is the caller's, and must be allowed to run the commands.
	if err := os.MkdirAll(filepath.Join(root, "data/system"), 0o700); err != nil {
		t.Fatal(err)
	}
	d := &Device{t: t, Apps: map[string]int{"org.a": 10001, "org.b": 10002}}
	f := fakes{Device: d}
	d.Context = &system.Context{
		Binder: binder.Open("unused", 1), Root: root, Platform: android.Platform{APILevel: apiLevel},
		Broadcasts: f, ScreenCallbacks: f, Packages: fakePackages{d: d},
	}
	f.publish()
	Start(d, power.New)
	Start(d, settings.New)
	Start(d, battery.New)
	return d
}

// Start adds a service.
func Start[S any](d *Device, construct func(*system.Context) (S, error)) {
	d.t.Helper()
	service, err := construct(d.Context)
	if phased, ok := any(service).(system.Phased); ok && err == nil {
		err = phased.OnBootPhase(system.PhaseActivityManagerReady)
	}
	if err != nil {
		d.t.Fatal(err)
	}
	d.sent = nil
}

// Uninstall removes a package.
func (d *Device) Uninstall(pkg string) {
	delete(d.Apps, pkg)
	d.Services = slices.DeleteFunc(d.Services, func(c android.Component) bool { return c.Name.Package == pkg })
	d.NotifyPackageChanged(android.ActionPackageRemoved, pkg)
}

// Run runs a line such as "dumpsys power" or "cmd battery reset". It returns the output, followed by any error or "status N".
func (d *Device) Run(line string) string {
	var text strings.Builder
	output := d.Binder.NewStub(binder.ICommandOutput)
	binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		text.Write(piece.Data)
		return binder.None{}, nil
	})
	words, method := strings.Fields(line), binder.ShellCommand
	if words[0] == "dumpsys" {
		method = binder.Dump
	}
	result, err := method.Call(context.Background(), d.Published[words[1]], binder.Command{Args: words[2:], Output: output})
	if err != nil {
		text.WriteString(err.Error())
	} else if result.Status != 0 {
		fmt.Fprint(&text, "status ", result.Status)
	}
	return text.String()
}

// Want runs a line, and checks all of its output and the broadcasts that it sent, each named by the last word of its action.
func (d *Device) Want(line, output string, broadcasts ...string) {
	d.t.Helper()
	d.sent = nil
	if got := d.Run(line); got != output {
		d.t.Errorf("%.80s: got %q, want %q", line, got, output)
	}
	var sent []string
	for _, intent := range d.sent {
		sent = append(sent, intent.Action[strings.LastIndexByte(intent.Action, '.')+1:])
	}
	if !slices.Equal(sent, broadcasts) {
		d.t.Errorf("%.80s sent %q, want %q", line, sent, broadcasts)
	}
}

// WantParts runs a line, and checks that its output contains each part.
func (d *Device) WantParts(line string, parts ...string) {
	d.t.Helper()
	output := d.Run(line)
	for _, part := range parts {
		if !strings.Contains(output, part) {
			d.t.Errorf("%s printed no %q:\n%s", line, part, output)
		}
	}
}

type fakes struct {
	*Device
	system.ScreenCallbacks
}

func (fakes) WakefulnessChanged()                    {}
func (f fakes) SendBroadcast(i android.Intent)       { f.sent = append(f.sent, i) }
func (f fakes) SendStickyBroadcast(i android.Intent) { f.SendBroadcast(i) }

func (f fakes) publish() {
	ipc.SetRotation.Handle(f.Publish(ipc.ServiceDisplay, ipc.IDisplayManager), func(_ context.Context, turns int) (ipc.None, error) {
		f.Rotations = append(f.Rotations, turns)
		return ipc.None{}, nil
	})
	stub := f.Publish(ipc.ServicePackage, ipc.IPackageManager)
	ipc.ListKnownPackages.Handle(stub, func(context.Context, ipc.None) (list []ipc.PackageSummary, _ error) {
		for _, pkg := range slices.Sorted(maps.Keys(f.Apps)) {
			list = append(list, ipc.PackageSummary{InstalledApp: f.Packages.App(pkg).InstalledApp})
		}
		return list, nil
	})
	ipc.QueryIntent.Handle(stub, func(context.Context, ipc.Query) (matches []ipc.Match, _ error) {
		for _, service := range f.Services {
			matches = append(matches, ipc.Match{Component: service})
		}
		return matches, nil
	})
}

type fakePackages struct {
	system.Packages
	d *Device
}

func (f fakePackages) App(pkg string) *ipc.LoadedApp {
	if f.d.Apps[pkg] == 0 {
		return nil
	}
	return &ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: pkg, UID: f.d.Apps[pkg]}}
}

func (f fakePackages) ResolveService(intent android.Intent) *android.Component {
	for _, service := range f.d.Services {
		if service.Name == intent.Component {
			return &service
		}
	}
	return nil
}
