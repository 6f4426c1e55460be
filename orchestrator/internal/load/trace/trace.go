// Package trace writes a launch as Chrome trace JSON, which Perfetto and chrome://tracing open.
package trace

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// event is one entry of the Trace Event Format. Its times are microseconds.
type event struct {
	Name     string    `json:"name"`
	Category string    `json:"cat,omitempty"`
	Type     string    `json:"ph"`
	Time     float64   `json:"ts"`
	Duration *float64  `json:"dur,omitempty"`
	PID      int       `json:"pid"`
	TID      int       `json:"tid"`
	Flow     int       `json:"id,omitempty"`
	Binding  string    `json:"bp,omitempty"`
	Args     arguments `json:"args,omitempty"`
}

type arguments map[string]string

// track is a row in the trace viewer. Slices on one track must nest, so each process has a track for each kind of slice.
type track struct {
	number int
	name   string
}

var (
	launchTrack   = track{0, "launch"}
	phaseTrack    = track{1, "phase"}
	callbackTrack = track{2, "callback"}
	binderTrack   = track{3, "binder"}
	drawnTrack    = track{4, "fully drawn"}
)

const (
	tracksPerProcess = 10
	systemServer     = "system_server"
	// callSliceDuration is the duration of the slices on which a Binder call's arrow starts and ends.
	callSliceDuration api.Millis = 0.001
)

type builder struct {
	events    []event
	processes []string
	named     map[int]bool
	// origin is the launch's earliest time. It is subtracted from every time, because a trace cannot have negative times.
	origin api.Millis
}

// Save writes a launch's trace to a file.
func Save(path string, launch api.Launch) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return cmp.Or(Write(file, launch), file.Close())
}

// Write writes a launch's trace: its phases and callbacks under their processes, and Binder calls as flows.
func Write(w io.Writer, launch api.Launch) error {
	b := builder{named: map[int]bool{}}
	for _, call := range launch.Calls {
		b.origin = min(b.origin, call.Sent)
	}
	for _, callback := range launch.Callbacks {
		b.origin = min(b.origin, callback.Start)
	}
	b.slice(systemServer, launchTrack, "launch "+launch.Component, 0, launch.Total, launchArguments(launch))
	if launch.FullyDrawn > 0 {
		b.slice(systemServer, drawnTrack, "until fully drawn", 0, launch.FullyDrawn, nil)
	}
	for _, p := range launch.Phases {
		b.slice(p.Process, phaseTrack, p.Name, p.Start, p.Duration, nil)
	}
	for _, c := range launch.Callbacks {
		b.slice(c.Process, callbackTrack, c.Name, c.Start, c.Duration, arguments{"component": c.Component})
	}
	for i, call := range launch.Calls {
		b.call(i+1, call)
	}
	return json.NewEncoder(w).Encode(struct {
		Events []event   `json:"traceEvents"`
		Unit   string    `json:"displayTimeUnit"`
		Other  arguments `json:"otherData"`
	}{b.events, "ms", arguments{"note": launch.Timing.Note()}})
}

// launchArguments describes a launch, without what its device did not report.
func launchArguments(launch api.Launch) arguments {
	args := arguments{
		"device": launch.Device, "timing": string(cmp.Or(launch.Timing, api.TimingVirtual)),
		"result": string(launch.Result), "reason": launch.Reason, "state": string(launch.State),
		"fork_source": launch.ForkSource, "pid": fmt.Sprint(launch.PID), "uid": fmt.Sprint(launch.UID),
	}
	if launch.Timing == api.TimingMeasured {
		args["model"], args["android"], args["warnings"] = launch.Model, launch.Android, strings.Join(launch.Warnings, "; ")
		maps.DeleteFunc(args, func(_, value string) bool { return value == "" || value == "0" })
	}
	return args
}

func (b *builder) call(id int, call api.BinderCall) {
	start := b.slice(call.From, binderTrack, "send "+call.Name, call.Sent, callSliceDuration, arguments{"to": call.To})
	end := b.slice(call.To, binderTrack, "receive "+call.Name, call.Received, callSliceDuration, arguments{"from": call.From})
	b.events = append(b.events,
		event{Name: call.Name, Category: binderTrack.name, Type: "s", Flow: id, Time: start.Time, PID: start.PID, TID: start.TID},
		event{Name: call.Name, Category: binderTrack.name, Type: "f", Flow: id, Time: end.Time, PID: end.PID, TID: end.TID, Binding: "e"})
}

func (b *builder) slice(process string, t track, name string, start, length api.Millis, args arguments) event {
	pid, tid := b.trackIDs(process, t)
	duration := micros(length)
	e := event{Name: name, Category: t.name, Type: "X", Time: micros(start - b.origin), Duration: &duration, PID: pid, TID: tid, Args: args}
	b.events = append(b.events, e)
	return e
}

// trackIDs returns the ids of a process and its track. On first use it assigns them, and adds the events that name them.
func (b *builder) trackIDs(process string, t track) (pid, tid int) {
	isNew := !slices.Contains(b.processes, process)
	if isNew {
		b.processes = append(b.processes, process)
	}
	pid = (slices.Index(b.processes, process) + 1) * tracksPerProcess
	tid = pid + t.number
	if isNew {
		b.events = append(b.events, event{Name: "process_name", Type: "M", PID: pid, TID: tid, Args: arguments{"name": process}})
	}
	if !b.named[tid] {
		b.named[tid] = true
		b.events = append(b.events, event{Name: "thread_name", Type: "M", PID: pid, TID: tid, Args: arguments{"name": t.name}})
	}
	return pid, tid
}

func micros(ms api.Millis) float64 { return math.Round(float64(ms)*1e6) / 1e3 }
