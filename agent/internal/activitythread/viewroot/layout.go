package viewroot

import (
	"cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

const defaultTextSize = 16

// layout is one frame in the making.
type layout struct {
	display android.Configuration
	frame   android.Views
	sources []*app.View
	// views and text count what has been admitted.
	views, text int
	err         error
}

func (l *layout) pixels(dp int) int { return l.display.Pixels(dp) }

// placeTree is place for a view that has not been admitted yet.
func (l *layout) placeTree(v *app.View, bounds, clip android.Rect, depth int) {
	if l.admit(v, depth) {
		l.place(v, bounds, clip, depth)
	}
}

// place adds a view and its descendants to the frame. Clip is the part of the screen that the view's ancestors leave visible.
func (l *layout) place(v *app.View, bounds, clip android.Rect, depth int) {
	placed := l.style(v)
	placed.Bounds, placed.Depth = bounds, depth
	l.frame, l.sources = append(l.frame, placed), append(l.sources, v)

	across, down := min(placed.Padding, bounds.Width()/2), min(placed.Padding, bounds.Height()/2)
	inner := android.Rect{Left: bounds.Left + across, Top: bounds.Top + down, Right: bounds.Right - across, Bottom: bounds.Bottom - down}
	clip = clip.Intersect(bounds)
	switch {
	case isRow(v):
		l.placeRow(v, inner, clip, depth+1)
	case isColumn(v):
		l.placeColumn(v, inner, clip, depth+1)
	case isList(v):
		l.placeItems(v, inner, clip, depth+1)
	}
}

func (l *layout) placeRow(row *app.View, area, clip android.Rect, depth int) {
	widths := l.rowWidths(row, area.Width())
	left := area.Left + widths.lead(row)
	for child := range children(row) {
		width, height := widths.take(child, l.naturalWidth(child)), area.Height()
		if !isList(child) || child.Height > 0 {
			height = min(l.naturalHeight(child, width), height)
		}
		top := area.Top + (area.Height()-height)/2
		l.place(child, android.Rect{Left: left, Top: top, Right: left + width, Bottom: top + height}, clip, depth)
		left += width + l.pixels(row.Gap)
	}
}

func (l *layout) placeColumn(column *app.View, area, clip android.Rect, depth int) {
	natural := func(child *app.View) int { return l.naturalHeight(child, l.widthInColumn(child, area.Width())) }
	heights := l.divide(column, area.Height(), natural)
	top := area.Top + heights.lead(column)
	for child := range children(column) {
		left, width, height := area.Left, l.widthInColumn(child, area.Width()), heights.take(child, natural(child))
		if column.Centered {
			left += (area.Width() - width) / 2
		}
		l.place(child, android.Rect{Left: left, Top: top, Right: left + width, Bottom: top + height}, clip, depth)
		top += height + l.pixels(column.Gap)
	}
}

// style returns a view as the frame holds it, without its place.
func (l *layout) style(v *app.View) android.View {
	styled := android.View{
		Kind: v.Kind, ID: v.ID, Description: v.Description, Icon: v.Icon,
		Background: v.Background, Radius: l.pixels(v.Radius), Padding: l.pixels(v.Padding),
	}
	set := func(flag android.ViewFlags, on bool) {
		if on {
			styled.Flags |= flag
		}
	}
	set(android.ViewClickable, v.OnClick != nil || v.Kind == android.ViewButton || v.Kind == android.ViewTextField)
	set(android.ViewDisabled, v.Disabled)
	if hasText(v) {
		styled.Text, styled.TextColor = v.Text, cmp.Or(v.TextColor, app.ColorText)
		styled.TextSize = l.pixels(cmp.Or(v.TextSize, defaultTextSize))
		set(android.ViewBold, v.Bold)
		set(android.ViewCentered, v.Centered)
	}
	if v.Kind == android.ViewTextField && v.Text == "" {
		styled.Text, styled.TextColor = v.Hint, app.ColorMutedText
		styled.Flags |= android.ViewHint
	}
	if v.Disabled {
		styled.Background, styled.TextColor = fade(styled.Background), fade(styled.TextColor)
	}
	return styled
}

// fade halves a colour's opacity.
func fade(c android.Color) android.Color { return c>>25<<24 | c&0xFFFFFF }
