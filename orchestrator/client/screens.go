package client

import (
	"context"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// ScreenshotOptions says which picture to get. The zero value asks for one at full size.
type ScreenshotOptions struct {
	// Width, if above 0, scales a wider picture down to that many pixels.
	Width int
	// Known is the Version of a screenshot that the caller already has.
	Known string
}

// Screenshot is what a device shows.
type Screenshot struct {
	// PNG is nil if the screen still has the options' Known version.
	PNG     []byte
	Version string
	// Width and Height are the screen's, before any scaling. Taps and swipes are in these pixels.
	Width, Height int
}

// Screenshot gets what a device shows.
func (c *Client) Screenshot(ctx context.Context, device string, options ScreenshotOptions) (Screenshot, error) {
	headers := map[string]string{}
	if options.Known != "" {
		headers["If-None-Match"] = `W/"` + options.Known + `"`
	}
	response, err := c.exchange(ctx, http.MethodGet, path("devices", device, "screen")+"?width="+strconv.Itoa(options.Width), nil, headers)
	if err != nil {
		return Screenshot{}, err
	}
	defer response.Body.Close()
	shot := Screenshot{Version: strings.Trim(strings.TrimPrefix(response.Header.Get("ETag"), "W/"), `"`)}
	if _, err := fmt.Sscanf(response.Header.Get(api.ScreenSizeHeader), "%dx%d", &shot.Width, &shot.Height); err != nil {
		return Screenshot{}, fmt.Errorf("%s did not answer as a lab's controller does (no %s header): check LAB_URL", c.url, api.ScreenSizeHeader)
	}
	if response.StatusCode == http.StatusNotModified {
		return shot, nil
	}
	shot.PNG, err = io.ReadAll(response.Body)
	if err != nil {
		return Screenshot{}, c.connectionError(ctx, err)
	}
	return shot, nil
}

// ScreenChanges yields the state of each device's screen, and then its changes. The sequence ends only with an error.
func (c *Client) ScreenChanges(ctx context.Context, devices ...string) iter.Seq2[api.ScreenChange, error] {
	return stream[api.ScreenChange](ctx, c, path("screens")+"?"+url.Values{"device": devices}.Encode())
}

// Tap touches a device's screen at one point. A point off the screen is ignored.
func (c *Client) Tap(ctx context.Context, device string, at api.Point) error {
	_, err := post[struct{}](ctx, c, path("devices", device, "taps"), at)
	return err
}

// Swipe drags a finger across a device's screen.
func (c *Client) Swipe(ctx context.Context, device string, request api.SwipeRequest) error {
	_, err := post[struct{}](ctx, c, path("devices", device, "swipes"), request)
	return err
}

// TypeText types into the text field that has a device's focus.
func (c *Client) TypeText(ctx context.Context, device, text string) error {
	_, err := post[struct{}](ctx, c, path("devices", device, "text"), api.TextRequest{Text: text})
	return err
}
