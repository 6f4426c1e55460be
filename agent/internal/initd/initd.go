//go:build linux

// Package initd is a device's pid 1. It runs init.rc, keeps the services running,
// reaps orphans, and hosts the properties, the log and the service manager.
package initd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/elevate"
	"github.com/zygotelab/zygotelab/agent/internal/initd/property"
	"github.com/zygotelab/zygotelab/agent/internal/initd/rc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

const scriptPath = "/system/etc/init.rc"

// daemon is init's state. The goroutine in run owns it, and other goroutines use post to run work there.
type daemon struct {
	script       *rc.Script
	properties   *property.Store
	services     []*service
	environment  []string
	restartDelay time.Duration
	// shutdown is set once the device is to shut down or reboot.
	shutdown *shutdownRequest

	mu    sync.Mutex
	queue []func()
	wake  chan struct{}
}

// Main boots the device, and returns once it has shut down.
func Main() error {
	if os.Getpid() != 1 {
		return errors.New("init must be pid 1 of a device: start one with `lab up`")
	}
	started := clock.Now()
	syscall.Umask(0o022)
	original, err := prepareStorage()
	if err != nil {
		return err
	}
	text, err := os.ReadFile(scriptPath)
	if err != nil {
		return err
	}
	script, err := rc.Parse(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", scriptPath, err)
	}
	initial, err := initialProperties(started)
	if err != nil {
		return err
	}
	d, err := newDaemon(script, sysprop.Path, initial)
	if err != nil {
		return err
	}
	if err := hostServices(d.properties); err != nil {
		return err
	}
	if err := elevate.Listen(); err != nil {
		return err
	}
	d.boot()
	request := d.run()
	d.endProcesses()
	if !request.reboot {
		return request.failure
	}
	return reboot(original, request.wipe)
}

func newDaemon(script *rc.Script, propertyPath string, initial sysprop.Properties) (*daemon, error) {
	timeouts, err := android.TimeoutsFrom(initial)
	if err != nil {
		return nil, err
	}
	d := &daemon{script: script, restartDelay: timeouts.Get(android.TimeoutInitRestart), wake: make(chan struct{}, 1)}
	for _, declared := range script.Services {
		d.services = append(d.services, &service{Service: declared})
	}
	d.properties, err = property.New(propertyPath, initial, func(name, value string) {
		d.post(func() { d.propertyChanged(name, value) })
	})
	return d, err
}

func (d *daemon) boot() {
	for _, event := range []string{"early-init", "init", "late-init", "boot"} {
		d.trigger(event)
	}
	d.runActions(func(a *rc.Action) bool { return a.Event == "" })
}

// run handles posted work and signals until a shutdown or reboot is requested.
func (d *daemon) run() shutdownRequest {
	// Use separate channels, so that a burst of SIGCHLD cannot make a SIGTERM be dropped.
	children, terminate := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(children, syscall.SIGCHLD)
	signal.Notify(terminate, syscall.SIGTERM, syscall.SIGINT)
	defer signal.Stop(children)
	for d.reap(); d.shutdown == nil; {
		select {
		case <-children:
			d.reap()
		case <-terminate:
			d.shutdown = &shutdownRequest{}
		case <-d.wake:
			d.mu.Lock()
			work := d.queue
			d.queue = nil
			d.mu.Unlock()
			for _, do := range work {
				do()
			}
		}
	}
	return *d.shutdown
}

func (d *daemon) post(work func()) {
	d.mu.Lock()
	d.queue = append(d.queue, work)
	d.mu.Unlock()
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

func (d *daemon) propertyChanged(name, value string) {
	if name == android.PropPowerControl {
		d.shutdown = cmp.Or(parsePowerControl(value), d.shutdown)
		return
	}
	if verb, ok := strings.CutPrefix(name, "ctl."); ok {
		if err := d.control(verb, value); err != nil {
			logf("%s: %v", name, err)
		}
		return
	}
	d.runActions(func(a *rc.Action) bool {
		_, watches := a.Conditions[name]
		return a.Event == "" && watches
	})
}

// logf writes to the device's log, and to the console, which the lab shows when a boot fails.
func logf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	fmt.Fprintln(os.Stderr, "init:", message)
	alog.Info("init", message)
}
