package devicelink

import (
	"context"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func joinWithScreen(t *testing.T, kind link.ScreenKind, router link.Router) *Conn {
	s := startServer(t)
	conn := s.join(router, nil)
	if err := conn.Tap(t.Context(), link.Point{}); api.CodeOf(err) != api.CodeUnavailable {
		t.Errorf("before the first status, a tap got %v", err)
	}
	s.updates <- link.Update{Status: &link.Status{Ready: true, Screen: kind}}
	<-s.statuses
	return conn
}

func TestAnOlderImageHasNoScreen(t *testing.T) {
	conn, ctx := joinWithScreen(t, "", link.Router{}), t.Context()
	_, err := conn.Screenshot(ctx, link.ScreenshotRequest{})
	for _, err := range []error{err, conn.FollowScreen(ctx, nil), conn.Tap(ctx, link.Point{}), conn.Swipe(ctx, link.SwipeRequest{}), conn.TypeText(ctx, "a")} {
		if api.CodeOf(err) != api.CodeUnsupported || !strings.Contains(err.Error(), "dev-1 has no screen, because it was booted from an older image") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAScreenshotMustBeAPNG(t *testing.T) {
	router := link.Router{}
	link.Screenshot.Handle(router, func(context.Context, link.ScreenshotRequest) (link.Picture, error) {
		return link.Picture{Version: 1, PNG: []byte("<html>")}, nil
	})
	_, err := joinWithScreen(t, link.ScreenLive, router).Screenshot(t.Context(), link.ScreenshotRequest{})
	if err == nil || !strings.Contains(err.Error(), "not a PNG") {
		t.Errorf("got %v", err)
	}
}

func TestAPolledScreenIsFollowedUntilItsLinkEnds(t *testing.T) {
	conn := joinWithScreen(t, link.ScreenPolled, link.Router{})
	err := conn.FollowScreen(t.Context(), func(version uint64) {
		if version != 0 {
			t.Errorf("the version is %d", version)
		}
		conn.HangUp()
	})
	if api.CodeOf(err) != api.CodeUnavailable {
		t.Errorf("got %v", err)
	}
}
