//go:build linux

// Package systemserver boots the framework's services, and watches them.
package systemserver

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/client"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

const logTag = "SystemServer"

// secondaryZygoteTimeout is how long Android's system server waits for the 32-bit zygote.
const secondaryZygoteTimeout = 20 * time.Second

// Main runs the system server. It returns only on a failure, which must end the process.
func Main() error {
	err := run(context.Background())
	alog.Error(logTag, err.Error())
	alog.Flush()
	return err
}

func run(ctx context.Context) error {
	started := clock.Now()
	alog.Info(logTag, "Entered the Android system server!")
	alog.BootProgress("system_run")
	process := binder.Open(binder.DeviceDomain, binder.SystemServerThreads)
	process.SendLarge()
	initServices, err := ipc.GetServices.Call(ctx, process.ContextObject(), []string{ipc.ServiceProperty, ipc.ServiceInstalld, ipc.ServiceLMKD})
	if err != nil {
		return fmt.Errorf("reach the service manager: %w", err)
	}
	properties, installd, lmkd := initServices[0], initServices[1], initServices[2]

	homeIdle := make(chan struct{})
	m := &manager{context: &system.Context{
		Binder: process, Root: "/", Processes: newProcesses(lmkd), AppData: appData{installd},
		HomeIdle: sync.OnceFunc(func() { close(homeIdle) }),
	}}
	if err := configure(m.context); err != nil {
		return err
	}
	startServices(m)
	if err := register(ctx, m); err != nil {
		return err
	}
	servicesReady := clock.Now()

	hung := make(chan error, 1)
	go func() { hung <- runWatchdog(ctx, m.monitored, m.context.Timeouts.Get(android.TimeoutWatchdog)) }()
	select {
	case err := <-hung:
		return err
	case <-homeIdle:
	}
	alog.BootProgress("enable_screen")
	alog.Flush()
	if _, err := ipc.SetProperties.Call(ctx, properties, []ipc.Property{
		{Name: sysprop.MarkSystemServer, Value: sysprop.FormatMark(started)},
		{Name: sysprop.MarkServices, Value: sysprop.FormatMark(servicesReady)},
		{Name: sysprop.MarkHome, Value: sysprop.FormatMark(clock.Now())},
		{Name: "sys.user.0.ce_available", Value: "true"},
		{Name: android.PropBootCompleted, Value: "1"},
	}); err != nil {
		return err
	}
	m.startBootPhase(system.PhaseBootCompleted)
	if m.err != nil {
		return m.err
	}
	return <-hung
}

// configure fills in what comes from the system properties, and waits for the secondary zygote if the device has one.
func configure(c *system.Context) (err error) {
	c.Properties, err = sysprop.Load()
	if err != nil {
		return err
	}
	c.Timeouts, err = android.TimeoutsFrom(c.Properties)
	if err != nil {
		return err
	}
	c.Platform, err = android.PlatformFrom(c.Properties)
	if err != nil {
		return err
	}
	if len(c.Platform.ABIs32) == 0 || c.Properties["ro.zygote"] != "zygote64_32" {
		return nil
	}
	secondary := client.New(protocol.Socket("zygote_secondary"))
	defer secondary.Close()
	abis, err := secondary.AwaitABIList(secondaryZygoteTimeout)
	if err != nil {
		return fmt.Errorf("wait for the secondary zygote: %w", err)
	}
	alog.Info(logTag, "The secondary zygote is up, for "+abis)
	return nil
}

// register adds the started services to the service manager, and takes them
// through the boot phases up to the one in which the activity manager starts home.
func register(ctx context.Context, m *manager) error {
	m.startBootPhase(system.PhaseServicesReady)
	if m.err != nil {
		return m.err
	}
	var published []ipc.NamedService
	for name, stub := range m.context.Published {
		published = append(published, ipc.NamedService{Name: name, Interface: stub.Interface(), Binder: stub})
	}
	if err := m.context.Binder.Listen(); err != nil {
		return err
	}
	if _, err := ipc.AddServices.Call(ctx, m.context.Binder.ContextObject(), published); err != nil {
		return err
	}
	m.startBootPhase(system.PhaseActivityManagerReady)
	alog.BootProgress("ams_ready")
	m.startBootPhase(system.PhaseAppsCanStart)
	return m.err
}
