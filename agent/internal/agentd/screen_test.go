//go:build linux

package agentd

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

// startAgentWithWindows also returns the fake window service.
func startAgentWithWindows(t *testing.T) (*testAgent, *binder.Stub) {
	a := startAgent(t)
	windows := a.binder.NewStub(ipc.IWindowManager)
	a.framework.Store(&framework{windows: windows})
	return a, windows
}

func TestOnlyAChangedScreenIsDrawn(t *testing.T) {
	a, windows := startAgentWithWindows(t)
	reply(windows, ipc.GetScene, ipc.Scene{Version: 7, Display: android.Configuration{Width: 30, Height: 20}}, nil)
	a.screencap = "/bin/echo"
	for request, want := range map[link.ScreenshotRequest][]byte{
		{}: []byte("-p\n"), {MaxWidth: 10, Known: 6}: []byte("-p --max-width 10\n"), {Known: 7}: nil,
	} {
		picture, err := call(a, link.Screenshot, request)
		must(t, err)
		expect(t, picture, link.Picture{Version: 7, Width: 30, Height: 20, PNG: want})
	}
}

func TestARendererThatFailsOrIsAbandoned(t *testing.T) {
	_, err := outputOf(t.Context(), []string{"/bin/sh", "-c", "echo no memory >&2; exit 3"})
	expect(t, err.Error(), "/bin/sh failed (exit status 3): no memory")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = outputOf(ctx, []string{"/bin/sleep", "3600"})
	expect(t, err.Error(), "/bin/sleep failed (signal: killed): ")
}

func TestScreenVersionsEndWithTheFramework(t *testing.T) {
	a, windows := startAgentWithWindows(t)
	ipc.AwaitScene.Handle(windows, func(_ context.Context, known uint64) (uint64, error) {
		if known == 2 {
			return 0, binder.Errorf(binder.IllegalState, "gone")
		}
		return known + 1, nil
	})
	var versions []uint64
	err := link.ScreenVersions.Follow(t.Context(), a.session, link.None{}, func(version uint64) error {
		versions = append(versions, version)
		return nil
	})
	expectError(t, err, link.KindFailed, "gone")
	expect(t, versions, []uint64{1, 2})
}

func TestASwipeAlwaysLiftsTheFinger(t *testing.T) {
	a, windows := startAgentWithWindows(t)
	events := make(chan ipc.InputEvent, 1<<16)
	ipc.InjectInput.Handle(windows, func(_ context.Context, in ipc.Injection) (bool, error) {
		events <- in.Event
		return true, nil
	})
	request := link.SwipeRequest{From: link.Point{X: 10, Y: 900}, To: link.Point{X: 20, Y: 100}}
	_, err := call(a, link.Swipe, request)
	must(t, err)
	expect(t, []ipc.InputEvent{<-events, <-events, <-events}, []ipc.InputEvent{
		{Kind: ipc.InputDown, X: 10, Y: 900}, {Kind: ipc.InputMove, X: 20, Y: 100}, {Kind: ipc.InputUp, X: 20, Y: 100},
	})

	request.Duration = time.Hour
	ctx, giveUp := context.WithCancel(t.Context())
	go func() { _, _ = link.Swipe.Do(ctx, a.session, request) }()
	expect(t, (<-events).Kind, ipc.InputDown)
	giveUp()
	last := <-events
	for last.Kind == ipc.InputMove {
		last = <-events
	}
	expect(t, last.Kind, ipc.InputCancel)
}

func TestTouchingUsesADeviceAndLookingDoesNot(t *testing.T) {
	looks := []string{string(link.Screenshot), string(link.ScreenVersions)}
	for _, service := range append([]string{string(link.Tap), string(link.Swipe), string(link.Text)}, looks...) {
		marker := filepath.Join(t.TempDir(), "untouched")
		must(t, os.WriteFile(marker, nil, 0o644))
		noteUse(marker, func(context.Context, string, net.Conn) {})(t.Context(), service, nil)
		_, err := os.Stat(marker)
		if untouched := err == nil; untouched != slices.Contains(looks, service) {
			t.Errorf("after %s, untouched is %t", service, untouched)
		}
	}
}
