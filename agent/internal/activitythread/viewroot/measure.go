package viewroot

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// naturalWidth returns the width in pixels that a view asks for.
func (l *layout) naturalWidth(v *app.View) int {
	if v.Width > 0 {
		return l.pixels(v.Width)
	}
	width := 0
	switch {
	case hasText(v):
		styled := l.style(v)
		for line := range strings.SplitSeq(styled.Text, "\n") {
			width = max(width, styled.TextWidth(line))
		}
	case isList(v):
		width = l.pixels(v.ItemWidth)
	case isRow(v):
		for child := range children(v) {
			width += l.naturalWidth(child)
		}
		width += l.gaps(v)
	default:
		for child := range children(v) {
			width = max(width, l.naturalWidth(child))
		}
	}
	return width + 2*l.pixels(v.Padding)
}

// naturalHeight returns the height in pixels that a view asks for at a width.
func (l *layout) naturalHeight(v *app.View, width int) int {
	if v.Height > 0 {
		return l.pixels(v.Height)
	}
	padding := l.pixels(v.Padding)
	inner, height := max(width-2*padding, 0), 0
	switch {
	case hasText(v):
		styled := l.style(v)
		height = styled.LineHeight()
		if v.Kind == android.ViewText {
			styled.Bounds = android.Rect{Right: width, Bottom: android.MaxViewPixels}
			height *= len(styled.Lines())
		}
	case isList(v):
		height = min(l.cells(v, inner, 0).contentHeight, l.display.Height)
	case isRow(v):
		widths := l.rowWidths(v, inner)
		for child := range children(v) {
			height = max(height, l.naturalHeight(child, widths.take(child, l.naturalWidth(child))))
		}
	default:
		for child := range children(v) {
			height += l.naturalHeight(child, l.widthInColumn(child, inner))
		}
		height += l.gaps(v)
	}
	return height + 2*padding
}

func (l *layout) widthInColumn(child *app.View, room int) int {
	if child.Width > 0 {
		return min(l.pixels(child.Width), room)
	}
	return room
}

// gaps returns the pixels between all the children of a row or a column.
func (l *layout) gaps(v *app.View) int {
	count := 0
	for range children(v) {
		count++
	}
	return max(count-1, 0) * l.pixels(v.Gap)
}

// shares divides the length of a row or a column among its children.
type shares struct {
	// room is what is left for all the children, and spare the part of it that goes to those with a weight.
	room, spare int
	weights     int
}

func (l *layout) rowWidths(row *app.View, width int) shares {
	return l.divide(row, width, l.naturalWidth)
}

func (l *layout) divide(parent *app.View, length int, natural func(child *app.View) int) shares {
	s := shares{room: max(length-l.gaps(parent), 0)}
	s.spare = s.room
	for child := range children(parent) {
		s.weights += child.Weight
		if child.Weight == 0 {
			s.spare = max(s.spare-natural(child), 0)
		}
	}
	return s
}

// take returns the next child's length. Children that do not fit get what is left, which may be nothing.
func (s *shares) take(child *app.View, natural int) int {
	length := min(natural, s.room)
	if child.Weight > 0 {
		length = s.spare * child.Weight / s.weights
		s.spare, s.weights = s.spare-length, s.weights-child.Weight
	}
	s.room -= length
	return length
}

// lead returns the room before the first child: half of what no child takes, if the parent centres its children.
func (s *shares) lead(parent *app.View) int {
	if !parent.Centered || s.weights > 0 {
		return 0
	}
	return s.spare / 2
}

// children yields the children of a row or a column that are not nil.
func children(v *app.View) func(yield func(*app.View) bool) {
	return func(yield func(*app.View) bool) {
		for _, child := range v.Children {
			if child != nil && !yield(child) {
				return
			}
		}
	}
}
