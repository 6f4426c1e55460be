package android

import (
	"fmt"
	"strings"
	"time"
)

// Timeout names one of the framework's time limits.
type Timeout string

// The limits that a fleet may change.
const (
	TimeoutPause               Timeout = "pause"
	TimeoutStop                Timeout = "stop"
	TimeoutDestroy             Timeout = "destroy"
	TimeoutIdle                Timeout = "idle"
	TimeoutLaunch              Timeout = "launch"
	TimeoutAttach              Timeout = "attach"
	TimeoutProviderPublish     Timeout = "provider_publish"
	TimeoutBroadcastForeground Timeout = "broadcast_foreground"
	TimeoutBroadcastBackground Timeout = "broadcast_background"
	TimeoutInput               Timeout = "input"
	TimeoutInputInstrumented   Timeout = "input_instrumented"
	TimeoutServiceForeground   Timeout = "service_foreground"
	TimeoutServiceBackground   Timeout = "service_background"
	TimeoutStartForeground     Timeout = "start_foreground"
	TimeoutServiceRestart      Timeout = "service_restart"
	TimeoutServiceReset        Timeout = "service_reset"
	TimeoutCrashLoop           Timeout = "crash_loop"
	TimeoutWatchdog            Timeout = "watchdog"
	// TimeoutInitRestart is the shortest time between two starts of an init service.
	TimeoutInitRestart Timeout = "init_restart"
)

var defaultTimeouts = [...]struct {
	name  Timeout
	value time.Duration
}{
	{TimeoutPause, 500 * time.Millisecond}, {TimeoutStop, 11 * time.Second},
	{TimeoutDestroy, 10 * time.Second}, {TimeoutIdle, 10 * time.Second},
	{TimeoutLaunch, 10 * time.Second}, {TimeoutAttach, 10 * time.Second},
	{TimeoutProviderPublish, 10 * time.Second},
	{TimeoutBroadcastForeground, 10 * time.Second}, {TimeoutBroadcastBackground, time.Minute},
	{TimeoutInput, 5 * time.Second}, {TimeoutInputInstrumented, time.Minute},
	{TimeoutServiceForeground, 20 * time.Second}, {TimeoutServiceBackground, 200 * time.Second},
	{TimeoutStartForeground, 10 * time.Second}, {TimeoutServiceRestart, time.Second},
	{TimeoutServiceReset, time.Minute}, {TimeoutCrashLoop, time.Minute}, {TimeoutWatchdog, time.Minute},
	{TimeoutInitRestart, 5 * time.Second},
}

// TimeoutNames lists every timeout.
func TimeoutNames() []string {
	var names []string
	for _, t := range defaultTimeouts {
		names = append(names, string(t.name))
	}
	return names
}

// Default returns Android's value, or 0 for an unknown name.
func (t Timeout) Default() time.Duration {
	for _, known := range defaultTimeouts {
		if known.name == t {
			return known.value
		}
	}
	return 0
}

// Property returns the system property that overrides the timeout, with a value such as "500ms".
func (t Timeout) Property() string { return "ro.lab.timeout." + string(t) }

// Timeouts holds the limits that differ from Android's. It may be nil.
type Timeouts map[Timeout]time.Duration

// Get returns the override for a timeout, or else Android's value.
func (ts Timeouts) Get(t Timeout) time.Duration {
	if d, ok := ts[t]; ok {
		return d
	}
	return t.Default()
}

// Set overrides the named timeout with a value such as "500ms".
func (ts Timeouts) Set(name, value string) error {
	if Timeout(name).Default() == 0 {
		return fmt.Errorf("unknown timeout %q: use one of %s", name, strings.Join(TimeoutNames(), ", "))
	}
	d, err := time.ParseDuration(value)
	if err != nil || d <= 0 {
		return fmt.Errorf("timeout %s is %q: write a positive duration such as 500ms", name, value)
	}
	ts[Timeout(name)] = d
	return nil
}

// TimeoutsFrom reads the overrides among a device's properties.
func TimeoutsFrom(properties map[string]string) (Timeouts, error) {
	timeouts := Timeouts{}
	for name, value := range properties {
		if name, ok := strings.CutPrefix(name, Timeout("").Property()); ok {
			if err := timeouts.Set(name, value); err != nil {
				return nil, err
			}
		}
	}
	return timeouts, nil
}
