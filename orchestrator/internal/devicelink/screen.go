package devicelink

import (
	"bytes"
	"context"

	"golang.org/x/time/rate"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	pngSignature = "\x89PNG\r\n\x1a\n"
	// versionsPerSecond is how fast a screen's versions are read. A sound device sends fewer.
	versionsPerSecond = 20
)

// screenKind fails for a device that has no screen. Such a device is asked nothing, since it would count even a refused call as use.
func (c *Conn) screenKind() (link.ScreenKind, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.statusCount == 0:
		return "", api.Errorf(api.CodeUnavailable, "%s is starting: try again in a moment", c.name)
	case c.status.Screen == "":
		return "", api.Errorf(api.CodeUnsupported,
			"%s has no screen, because it was booted from an older image: remove its fleet with `lab down FLEET`, and make it again with `lab up`", c.name)
	}
	return c.status.Screen, nil
}

// touch makes a call that acts through the screen, and so may wait for an app.
func touch[Request any](ctx context.Context, c *Conn, service link.Call[Request, link.None], request Request) error {
	if _, err := c.screenKind(); err != nil {
		return err
	}
	_, err := call(ctx, c, launchTimeout, service, request)
	return err
}

// Screenshot draws the screen, unless it still has the request's known version.
func (c *Conn) Screenshot(ctx context.Context, request link.ScreenshotRequest) (link.Picture, error) {
	if _, err := c.screenKind(); err != nil {
		return link.Picture{}, err
	}
	picture, err := call(ctx, c, callTimeout, link.Screenshot, request)
	unchanged := request.Known != 0 && picture.Version == request.Known
	if err == nil && !unchanged && !bytes.HasPrefix(picture.PNG, []byte(pngSignature)) {
		return link.Picture{}, api.Errorf(api.CodeUnavailable, "%s: its screenshot is not a PNG: see what `screencap -p` prints there", c.name)
	}
	return picture, err
}

// FollowScreen passes the screen's version to receive, and then each new one. A screen that cannot
// tell of its changes has the one version 0. The call lasts until ctx, the link or the framework ends.
func (c *Conn) FollowScreen(ctx context.Context, receive func(version uint64)) error {
	kind, err := c.screenKind()
	if err != nil {
		return err
	}
	if kind == link.ScreenLive {
		pace := rate.NewLimiter(versionsPerSecond, versionsPerSecond)
		return c.apiError(ctx, link.ScreenVersions.Follow(ctx, c.session, link.None{}, func(version uint64) error {
			receive(version)
			return pace.Wait(ctx)
		}))
	}
	receive(0)
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-c.ctx.Done():
		return api.Errorf(api.CodeUnavailable, "%s has lost its link", c.name)
	}
}

// Tap touches the screen at one point.
func (c *Conn) Tap(ctx context.Context, at link.Point) error { return touch(ctx, c, link.Tap, at) }

// Swipe drags a finger across the screen.
func (c *Conn) Swipe(ctx context.Context, request link.SwipeRequest) error {
	return touch(ctx, c, link.Swipe, request)
}

// TypeText types into the text field that has the focus.
func (c *Conn) TypeText(ctx context.Context, text string) error {
	return touch(ctx, c, link.Text, text)
}
