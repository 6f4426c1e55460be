package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

func TestStreams(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	first := dataEvents(api.LogEntry{Message: "a: b"})
	for name, c := range map[string]struct {
		body  string
		want  []string
		words string
	}{
		"a clean end":      {first + dataEvents(api.LogEntry{Message: long}) + endEvent, []string{"a: b", long}, ""},
		"other fields":     {": a comment\nid: 1\n" + strings.ReplaceAll(first, "\n", "\r\n") + endEvent, []string{"a: b"}, ""},
		"a problem":        {first + problemEvent(api.CodeUnavailable, "rebooting"), []string{"a: b"}, "rebooting"},
		"no end":           {first, []string{"a: b"}, "unexpected EOF"},
		"cut within a row": {first + `data: {"mess`, []string{"a: b"}, "unexpected EOF"},
		"not JSON":         {"data: x\n\n", nil, "invalid character"},
	} {
		t.Run(name, func(t *testing.T) {
			var messages []string
			var last error
			for entry, err := range answering(t, 200, c.body).Logs(t.Context(), "d", client.LogOptions{}) {
				last = err
				if err == nil {
					messages = append(messages, entry.Message)
				}
			}
			equal(t, "the messages", messages, c.want)
			wantError(t, last, c.words)
		})
	}
}

func TestLeavingAStreamClosesItsConnection(t *testing.T) {
	closed := make(chan string, 1)
	c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, dataEvents(api.Event{}, api.Event{}))
		w.(http.Flusher).Flush()
		<-r.Context().Done()
		closed <- r.RequestURI
	})
	for _, err := range c.Events(t.Context(), "e 1") {
		check(t, err)
		break
	}
	equal(t, "the request", <-closed, "/v1/events?after=e+1")
	for _, err := range c.Logs(t.Context(), "d", client.LogOptions{Tail: 5, Follow: true}) {
		check(t, err)
		break
	}
	equal(t, "the request", <-closed, "/v1/devices/d/logs?follow=true&tail=5")
}

func TestWaitReady(t *testing.T) {
	device := func(name string, state api.DeviceState) api.Device {
		return api.Device{Name: name, Fleet: name[:1], State: state}
	}
	snapshot := func(devices ...api.Device) api.Event {
		return api.Event{Type: api.EventSnapshot, Snapshot: &api.Snapshot{Fleets: []api.FleetSpec{{Name: "a"}, {Name: "b"}}, Devices: devices}}
	}
	event := func(kind api.EventType, d api.Device) api.Event { return api.Event{Type: kind, Device: &d} }
	booting, ready, surplus := device("a-1", api.StateBooting), device("a-1", api.StateReady), device("a-2", api.StateStopping)
	start, becomesReady := snapshot(booting), event(api.EventDevice, ready)
	failedBoot := api.Device{Name: "b-1", Fleet: "b", State: api.StateFailed, FailedBoots: 1, Reason: "no init", Console: "panic"}
	for name, c := range map[string]struct {
		fleets          []string
		events          []api.Event
		progress, words string
	}{
		"no devices":       {nil, []api.Event{snapshot()}, "0/0", ""},
		"a boot":           {nil, []api.Event{start, {Type: "new-type"}, becomesReady}, "0/1 0/1 1/1", ""},
		"a surplus device": {nil, []api.Event{snapshot(ready, surplus), event(api.EventDeviceRemoved, surplus)}, "1/1 1/1", ""},
		"a new snapshot":   {nil, []api.Event{snapshot(booting, surplus), snapshot(ready)}, "0/1 1/1", ""},
		"a replacement":    {nil, []api.Event{snapshot(device("a-1", api.StateFailed)), becomesReady}, "0/1 1/1", ""},
		"another fleet":    {[]string{"a"}, []api.Event{snapshot(booting, failedBoot), becomesReady}, "0/1 1/1", ""},
		"a failed boot":    {nil, []api.Event{start, event(api.EventDevice, failedBoot)}, "0/1", "b-1 failed: no init\nThe end of its console:\npanic"},
		"an unknown fleet": {[]string{"c"}, []api.Event{start}, "", `there is no fleet "c"`},
		"a removed fleet":  {[]string{"a"}, []api.Event{start, {Type: api.EventFleetRemoved, Fleet: &api.FleetSpec{Name: "a"}}}, "0/1", "was removed"},
		"a lost runtime":   {nil, []api.Event{start, {Type: api.EventRuntime, Message: "no engine"}}, "0/1 0/1", "no engine"},
		"an early end":     {nil, []api.Event{start}, "0/1", "the controller ended"},
	} {
		t.Run(name, func(t *testing.T) {
			var seen []string
			report := func(p client.Progress) { seen = append(seen, fmt.Sprintf("%d/%d", p.Ready, p.Total)) }
			err := answering(t, 200, dataEvents(c.events...)+endEvent).WaitReady(t.Context(), report, c.fleets...)
			wantError(t, err, c.words)
			equal(t, "the progress", strings.Join(seen, " "), c.progress)
			_, isBootError := errors.AsType[*client.BootError](err)
			equal(t, "whether it is a BootError", isBootError, name == "a failed boot")
		})
	}
}

func TestRunLoad(t *testing.T) {
	for name, c := range map[string]struct {
		// streamEnd follows the first summary. If it is empty, the stream stays open and the test interrupts the load.
		streamEnd string
		state     api.LoadState
		words     string
	}{
		"to its end":      {endEvent, api.LoadDone, ""},
		"interrupted":     {"", api.LoadCanceled, ""},
		"a broken stream": {problemEvent(api.CodeUnavailable, "lost"), api.LoadCanceled, "lost"},
	} {
		t.Run(name, func(t *testing.T) {
			var canceled atomic.Bool
			lab := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
				switch r.URL.Path {
				case "/v1/loads":
					fmt.Fprint(w, `{"id":"l"}`)
				case "/v1/loads/l":
					fmt.Fprint(w, `{"state":"done"}`)
				case "/v1/loads/l/cancel":
					canceled.Store(true)
					fmt.Fprint(w, `{"state":"canceled"}`)
				case "/v1/loads/l/progress":
					fmt.Fprint(w, dataEvents(api.LoadSummary{Progress: 0.5})+c.streamEnd)
					w.(http.Flusher).Flush()
					<-r.Context().Done()
				}
			})
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			var progress []float64
			result, err := lab.RunLoad(ctx, api.LoadSpec{}, func(s api.LoadSummary) {
				progress = append(progress, s.Progress)
				if c.streamEnd == "" {
					interrupt()
				}
			})
			wantError(t, err, c.words)
			equal(t, "the state", result.State, c.state)
			equal(t, "the progress", progress, []float64{0.5})
			equal(t, "whether the load was canceled", canceled.Load(), c.state == api.LoadCanceled)
		})
	}
}
