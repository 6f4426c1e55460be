//go:build linux

package ipc

import (
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Frame is a window's views, laid out. The window service kills an app whose Views fail their Check.
type Frame struct {
	Token Token
	Views android.Views
	// Appearing marks the first frame after a window was added or shown again.
	Appearing bool
	// The frame was asked for at Requested, and its layout ran from LayoutStart to DrawStart, on the monotonic clock.
	Requested, LayoutStart, DrawStart time.Duration
}

// DrawFrame carries each frame of a window after the one that came with AddWindow.
var DrawFrame = binder.OneWay[Frame]{Interface: IWindowManager, Code: 22, Name: "finishDrawing"}

// FullyDrawn is what the report of a resume says about reportFullyDrawn.
type FullyDrawn uint8

// The values.
const (
	FullyDrawnUnknown FullyDrawn = iota
	// FullyDrawnNow says that the activity made the call before its first frame.
	FullyDrawnNow
	// FullyDrawnLater says that the activity's profile will make the call.
	FullyDrawnLater
)
