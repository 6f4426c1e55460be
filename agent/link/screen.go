package link

import "time"

// The services of a device's screen. The controller calls them only if the device's [Status.Screen] is set.
const (
	// Screenshot draws what the screen shows. It does not count as use of the device.
	Screenshot Call[ScreenshotRequest, Picture] = "screenshot"
	// ScreenVersions sends the screen's version, and then each new one. Only a ScreenLive device serves it.
	ScreenVersions Feed[None, uint64] = "screen-versions"
	// Tap, Swipe and Text return once the events have been handled or dropped.
	Tap   Call[Point, None]        = "tap"
	Swipe Call[SwipeRequest, None] = "swipe"
	// Text types its request literally: unlike in "input text", %s is not a space.
	Text Call[string, None] = "text"
)

// ScreenKind says how changes of a device's screen are learnt. It is empty for an image that has no screen.
type ScreenKind string

// The kinds.
const (
	// ScreenLive is a screen that tells of its changes.
	ScreenLive ScreenKind = "live"
	// ScreenPolled is a screen whose changes only another screenshot shows, as a phone's.
	ScreenPolled ScreenKind = "polled"
)

// ScreenshotRequest asks for a picture of the screen.
type ScreenshotRequest struct {
	// MaxWidth, if above 0, scales a wider picture down to that width.
	MaxWidth int `json:"max_width,omitempty"`
	// Known is the version that the caller already has, or 0.
	Known uint64 `json:"known,omitempty"`
}

// Picture is what a screen shows.
type Picture struct {
	// Version is never 0, and differs between different pictures. It may be a hash.
	Version uint64 `json:"version"`
	// Width and Height are the screen's, as it is rotated and before any scaling. Points are in these pixels.
	Width  int `json:"width"`
	Height int `json:"height"`
	// PNG is left out if Version is the request's Known.
	PNG []byte `json:"png,omitempty"`
}

// Point is a pixel of the screen as it is rotated, counted from the top left.
type Point struct {
	X int `json:"x"`
	Y int `json:"y"`
}

// SwipeRequest drags a finger in a straight line.
type SwipeRequest struct {
	From     Point         `json:"from"`
	To       Point         `json:"to"`
	Duration time.Duration `json:"duration"`
}
