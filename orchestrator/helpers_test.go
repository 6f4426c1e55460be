package orchestrator_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

const sample = android.SamplePackage

// must is used as must(call())(t). It cannot take t directly, because Go passes a pair of results only as all of a call's arguments.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func expectRefusal(t testing.TB, err error, code api.Code, words string) {
	t.Helper()
	if err == nil || api.CodeOf(err) != code || !strings.Contains(err.Error(), words) {
		t.Errorf("got %q, %v; want %q and the words %q", api.CodeOf(err), err, code, words)
	}
}

// eventually polls until holds returns true. Use it for changes that send no event.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// latestEventID returns the id of the latest event.
func latestEventID(t testing.TB, c *client.Client) string {
	t.Helper()
	return await(t, c, "", func(api.Event) bool { return true }).ID
}

// await returns the first event after that id that matches.
func await(t testing.TB, c *client.Client, after string, match func(api.Event) bool) api.Event {
	t.Helper()
	for event, err := range c.Events(controllertest.Context(t), after) {
		check(t, err)
		if match(event) {
			return event
		}
	}
	t.Fatal("the event stream ended")
	return api.Event{}
}

func ofType(kind api.EventType) func(api.Event) bool {
	return func(e api.Event) bool { return e.Type == kind }
}

// awaitStates waits until a device has been in each of the states in turn, and returns it in the last.
func awaitStates(t testing.TB, c *client.Client, after, device string, states ...api.DeviceState) api.Device {
	t.Helper()
	return *await(t, c, after, func(e api.Event) bool {
		if e.Type == api.EventDevice && e.Device.Name == device && e.Device.State == states[0] {
			states = states[1:]
		}
		return len(states) == 0
	}).Device
}

func launch(t testing.TB, c *client.Client, device, target string, mode api.LaunchState) api.Launch {
	t.Helper()
	launch := must(c.Launch(t.Context(), device, api.LaunchRequest{Target: target, Mode: mode, Settle: true}))(t)
	if launch.Result != api.ResultOK {
		t.Fatalf("launching %s on %s: %s: %s", target, device, launch.Result, launch.Reason)
	}
	return launch
}

func manifestOf(pkg string) string {
	return `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="` + pkg + `" android:versionCode="3">
<application android:label="Заметки"><activity android:name=".Main" android:exported="true"><intent-filter>
<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
</intent-filter></activity></application></manifest>`
}

func upload(t testing.TB, c *client.Client, pkg string) api.AppRef {
	t.Helper()
	return api.AppRef{Digest: must(c.UploadApp(t.Context(), strings.NewReader(manifestOf(pkg)), client.UploadOptions{}))(t).Digest}
}

// installed lists the device's apps other than the image's.
func installed(t testing.TB, c *client.Client, device string) []string {
	t.Helper()
	var names []string
	for _, p := range must(c.Packages(t.Context(), device))(t) {
		if !strings.HasPrefix(p.Name, "org.lab.") && !p.System {
			names = append(names, p.Name)
		}
	}
	slices.Sort(names)
	return names
}

func only(devices ...string) api.Selection { return api.Selection{Devices: devices} }

// containers maps each device to its instance.
func containers(t testing.TB, c *client.Client) map[string]string {
	t.Helper()
	ids := map[string]string{}
	for _, d := range must(c.Devices(t.Context(), api.Selection{}))(t) {
		ids[d.Name] = d.ContainerID
	}
	return ids
}

// running reports whether a process exists and is not a zombie. An adopted device is reaped by the host, not by the controller.
func running(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && !strings.Contains(string(status), "State:\tZ")
}

type answer struct {
	status int
	header http.Header
	body   string
}

// fetch makes a plain HTTP request. Headers are names and values in turn.
func fetch(t testing.TB, method, url, body string, headers ...string) answer {
	t.Helper()
	request := must(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body)))(t)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: response.Header}
	if response.Header.Get("Content-Type") != "text/event-stream" && a.status != http.StatusSwitchingProtocols {
		a.body = string(must(io.ReadAll(response.Body))(t))
	}
	return a
}

// problem checks that the response is an RFC 9457 problem, and returns it.
func (a answer) problem(t testing.TB) *api.Problem {
	t.Helper()
	var p api.Problem
	if err := json.Unmarshal([]byte(a.body), &p); err != nil || p.Status != a.status || p.Title == "" || p.Detail == "" || p.Code == "" ||
		a.header.Get("Content-Type") != "application/problem+json" {
		t.Errorf("not a problem: %+v", a)
	}
	return &p
}

// metric sums the series of a scrape that have this name and all of these labels.
func metric(t testing.TB, url, name string, labels ...string) (sum float64) {
	t.Helper()
	for line := range strings.Lines(fetch(t, http.MethodGet, url+"/metrics", "").body) {
		series, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		if family, _, _ := strings.Cut(series, "{"); family == name &&
			!slices.ContainsFunc(labels, func(l string) bool { return !strings.Contains(series, l) }) {
			sum += must(strconv.ParseFloat(value, 64))(t)
		}
	}
	return sum
}
