package api

import "time"

// The limits on screens and touch.
const (
	// MaxRenders bounds the screenshots that are being drawn, of which each device draws one. MaxScreenshots also counts those that wait.
	MaxRenders     = 16
	MaxScreenshots = 256
	// MaxFollowedScreens bounds the devices of one stream of screen changes.
	MaxFollowedScreens = 500
	MaxSwipeDuration   = 10 * time.Second
	MaxTextBytes       = 8 << 10
)

// DefaultSwipeDuration is that of Android's "input swipe".
const DefaultSwipeDuration = 300 * time.Millisecond

// ScreenSizeHeader comes with a screenshot, and holds the screen's size before any scaling, such as 1080x1920.
const ScreenSizeHeader = "Lab-Screen-Size"

// ScreenChange tells of a device's screen. Exactly one of Version, Polled and Reason is set.
type ScreenChange struct {
	Device  string `json:"device" doc:"The device's name."`
	Version string `json:"version,omitempty" doc:"The version of what the screen shows. A screenshot's ETag holds the same text."`
	Polled  bool   `json:"polled,omitempty" doc:"True for a device that cannot tell of changes, such as an attached phone."`
	Reason  string `json:"reason,omitempty" doc:"Why the screen cannot be seen at present."`
}

// Point is a pixel of a screen as it is rotated, at its full size.
type Point struct {
	X int `json:"x" minimum:"-1000000" maximum:"1000000" doc:"Pixels from the left of the screen as it is rotated, at its full size."`
	Y int `json:"y" minimum:"-1000000" maximum:"1000000" doc:"Pixels from the top."`
}

// SwipeRequest drags a finger in a straight line.
type SwipeRequest struct {
	From     Point  `json:"from" doc:"Where the finger goes down."`
	To       Point  `json:"to" doc:"Where the finger is lifted."`
	Duration Millis `json:"duration_ms,omitempty" doc:"How long the finger is down, in milliseconds: 300 if absent, and at most 10,000."`
}

// TextRequest types into the text field that has the focus.
type TextRequest struct {
	Text string `json:"text" doc:"The text, which is typed as it stands. At most 8 KiB."`
}
