package viewroot

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// A list or a grid shows at most maxShownItems at once. Its cells grow to keep that
// true on a huge display, so that no display brings a window past its limits.
const (
	maxShownItems = 200
	maxColumns    = 10
)

// cells is the geometry of a list or a grid, in pixels.
type cells struct {
	columns int
	// pitch is the distance from one row to the next: a cell's height and a gap.
	pitch, gap    int
	contentHeight int
}

// cells returns the geometry of a list whose items have the given width to fill, and are seen through the given height.
func (l *layout) cells(list *app.View, width, seenHeight int) cells {
	c := cells{columns: 1, gap: l.pixels(list.Gap)}
	if list.Kind == android.ViewGrid {
		c.columns = min(max((width+c.gap)/max(l.pixels(list.ItemWidth)+c.gap, 1), 1), maxColumns)
	}
	wholeRows := maxShownItems/c.columns - 1 // one more row may show in two halves
	c.pitch = max(max(l.pixels(list.ItemHeight), 1)+c.gap, (seenHeight+wholeRows-1)/wholeRows)
	rows := (list.Count + c.columns - 1) / c.columns
	c.contentHeight = max(rows*c.pitch-c.gap, 0)
	return c
}

// placeItems adds the items that are on the screen. The list must be the frame's last view.
func (l *layout) placeItems(list *app.View, area, clip android.Rect, depth int) {
	c := l.cells(list, area.Width(), min(area.Height()+2*l.pixels(list.Padding), l.display.Height))
	hidden := max(c.contentHeight-area.Height(), 0)
	list.Scroll = min(max(list.Scroll, 0), hidden)
	if hidden > 0 && !list.Disabled {
		l.frame[len(l.frame)-1].Flags |= android.ViewScrollable
	}
	if clip.Empty() {
		return
	}
	origin := area.Top - list.Scroll
	firstRow := max(clip.Top-origin+c.gap, 0) / c.pitch
	for i := firstRow * c.columns; i < list.Count && l.err == nil; i++ {
		top, column := origin+i/c.columns*c.pitch, i%c.columns
		if top >= clip.Bottom {
			return
		}
		edge := func(column int) int { return area.Left + column*(area.Width()+c.gap)/c.columns }
		cell := android.Rect{Left: edge(column), Top: top, Right: max(edge(column+1)-c.gap, edge(column)), Bottom: top + c.pitch - c.gap}
		if item := list.Item(i); item != nil {
			l.placeTree(item, cell, clip, depth)
		}
	}
}
