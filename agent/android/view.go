package android

import (
	"fmt"
	"strconv"
)

// The limits on the views of one frame.
const (
	// MaxViewDepth counts levels, with the window's root as the first.
	MaxViewDepth = 32
	MaxViews     = 2000
	// MaxViewText is the most bytes in one view's strings, and MaxFrameText in those of all views.
	MaxViewText  = 16 << 10
	MaxFrameText = 256 << 10
	// MaxViewPixels limits coordinates, and MaxTextPixels the size of text.
	MaxViewPixels = 1 << 28
	MaxTextPixels = 1 << 14
)

// ViewKind says what a view is.
type ViewKind uint8

// The kinds of view.
const (
	// ViewFrame is a window's root.
	ViewFrame ViewKind = iota
	ViewColumn
	ViewRow
	ViewList
	ViewGrid
	ViewText
	ViewButton
	ViewTextField
	// ViewImage shows an app's icon.
	ViewImage
)

var viewClasses = [...]string{"FrameLayout", "LinearLayout", "LinearLayout", "ListView", "GridView", "TextView", "Button", "EditText", "ImageView"}

// Class returns the name of Android's class for the kind, such as "android.widget.Button".
func (k ViewKind) Class() string {
	if int(k) >= len(viewClasses) {
		return "android.view.View"
	}
	return "android.widget." + viewClasses[k]
}

// ViewFlags is a set of a view's properties.
type ViewFlags uint8

// The flags.
const (
	ViewClickable ViewFlags = 1 << iota
	// ViewScrollable marks a list or a grid whose items do not all fit.
	ViewScrollable
	// ViewFocused marks the text field that takes typed text.
	ViewFocused
	ViewDisabled
	ViewBold
	// ViewCentered centres each line of text. Otherwise lines start at the left.
	ViewCentered
	// ViewHint says that a text field is empty, and that Text is its hint.
	ViewHint
)

// Has reports whether all the given flags are set.
func (f ViewFlags) Has(flags ViewFlags) bool { return f&flags == flags }

// Color is 0xAARRGGBB, not premultiplied. Zero is transparent.
type Color uint32

// Rect is an area of the screen, in pixels. Right and Bottom are just outside the area.
type Rect struct{ Left, Top, Right, Bottom int }

// Width returns the distance from Left to Right.
func (r Rect) Width() int { return r.Right - r.Left }

// Height returns the distance from Top to Bottom.
func (r Rect) Height() int { return r.Bottom - r.Top }

// Empty reports whether the area has no pixels.
func (r Rect) Empty() bool { return r.Right <= r.Left || r.Bottom <= r.Top }

// Contains reports whether a pixel is in the area.
func (r Rect) Contains(x, y int) bool {
	return x >= r.Left && x < r.Right && y >= r.Top && y < r.Bottom
}

// Intersect returns the area that r and other share, or the zero Rect.
func (r Rect) Intersect(other Rect) Rect {
	shared := Rect{max(r.Left, other.Left), max(r.Top, other.Top), min(r.Right, other.Right), min(r.Bottom, other.Bottom)}
	if shared.Empty() {
		return Rect{}
	}
	return shared
}

// String returns the area as uiautomator writes bounds: "[0,0][1080,1920]".
func (r Rect) String() string {
	return "[" + strconv.Itoa(r.Left) + "," + strconv.Itoa(r.Top) + "][" + strconv.Itoa(r.Right) + "," + strconv.Itoa(r.Bottom) + "]"
}

// View is a view that has been laid out. Its sizes are in pixels, and its strings may hold any bytes.
type View struct {
	Kind  ViewKind
	Flags ViewFlags
	// Depth is 0 for the root. A view's parent is the nearest earlier view of a lower depth.
	Depth int
	// Bounds may reach outside the parent, which clips the view: see [Views.VisibleBounds].
	Bounds Rect
	// ID is a bare name, such as "title", or "". Android's resource-id is PACKAGE:id/ID.
	ID   string
	Text string
	// Description is Android's content description. For an image, it is the label that a lettered tile abbreviates.
	Description string
	// Background fills Bounds, with corners of that Radius.
	Background Color
	Radius     int
	// Text is drawn in TextColor, TextSize pixels to the em. Its [View.Lines] are Padding
	// away from the left and right of Bounds, and are centred between the top and bottom.
	TextColor Color
	TextSize  int
	Padding   int
	// Icon is the activity whose icon an image shows. With no Class, it is the application's icon.
	Icon ComponentName
}

// Views is a view tree in drawing order: each view is followed by its descendants.
type Views []View

// VisibleBounds returns, for each view, the part of its bounds that its ancestors leave visible. The views must pass Check.
func (views Views) VisibleBounds() []Rect {
	visible := make([]Rect, len(views))
	var clips [MaxViewDepth]Rect
	for i := range views {
		v := &views[i]
		visible[i] = v.Bounds
		if v.Depth > 0 {
			visible[i] = v.Bounds.Intersect(clips[v.Depth-1])
		}
		clips[v.Depth] = visible[i]
	}
	return visible
}

// Check returns an error unless the views are one tree within the limits.
func (views Views) Check() error {
	if len(views) > MaxViews {
		return fmt.Errorf("the window has more than %d views: put long content in a list or a grid", MaxViews)
	}
	total := 0
	for i := range views {
		v := &views[i]
		size := len(v.ID) + len(v.Text) + len(v.Description) + len(v.Icon.Package) + len(v.Icon.Class)
		total += size
		switch {
		case v.Depth >= MaxViewDepth:
			return fmt.Errorf("views are nested more than %d deep: flatten the tree", MaxViewDepth)
		case i == 0 && v.Depth != 0, i > 0 && (v.Depth < 1 || v.Depth > views[i-1].Depth+1):
			return fmt.Errorf("view %d has no parent", i)
		case v.Kind > ViewImage:
			return fmt.Errorf("view %d is of the unknown kind %d", i, v.Kind)
		case size > MaxViewText:
			return fmt.Errorf("a %s has %d bytes of text, and the limit is %d: shorten the text", v.Kind.Class(), size, MaxViewText)
		case total > MaxFrameText:
			return fmt.Errorf("the window has more than %d bytes of text: put long content in a list or a grid", MaxFrameText)
		case !v.sizesInRange():
			return fmt.Errorf("a %s has a size that is negative or too large: check its width, height, padding and text size", v.Kind.Class())
		}
	}
	return nil
}

func (v *View) sizesInRange() bool {
	b := v.Bounds
	return min(b.Left, b.Top) >= -MaxViewPixels && max(b.Right, b.Bottom, v.Radius, v.Padding) <= MaxViewPixels &&
		b.Left <= b.Right && b.Top <= b.Bottom && min(v.Radius, v.Padding, v.TextSize) >= 0 && v.TextSize <= MaxTextPixels
}

// Pixels converts density-independent pixels, of which an inch has 160, to the display's pixels.
func (c Configuration) Pixels(dp int) int { return (dp*c.Density + 80) / 160 }

// StatusBarHeight returns the height in pixels of the strip at the top of the screen that the system draws over each window.
func (c Configuration) StatusBarHeight() int { return min(c.Pixels(24), c.Height/4) }
