package viewroot

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

const (
	maxSize  = 100_000
	maxItems = 1 << 30
)

// admit counts a view and its children against the limits, and reports whether the frame is still within them.
// It comes before any measuring, so that a tree that is huge or that contains itself is refused at once.
func (l *layout) admit(v *app.View, depth int) bool {
	text := len(v.ID) + len(v.Text) + len(v.Hint) + len(v.Description)
	l.views, l.text = l.views+1, l.text+text
	sizes := [...]int{v.Width, v.Height, v.Weight, v.Padding, v.Gap, v.Radius, v.TextSize, v.ItemWidth, v.ItemHeight}
	lowest, highest := 0, 0
	for _, size := range sizes {
		lowest, highest = min(lowest, size), max(highest, size)
	}
	switch {
	case l.err != nil:
	case depth > app.MaxViewDepth:
		l.err = fmt.Errorf("views are nested more than %d deep: flatten the tree, and check that no view contains itself", app.MaxViewDepth)
	case l.views > app.MaxViews:
		l.err = fmt.Errorf("the window has more than %d views: put long content in a list or a grid", app.MaxViews)
	case text > app.MaxViewText:
		l.err = fmt.Errorf("%s has %d bytes of text, and the limit is %d: shorten the text", describe(v), text, app.MaxViewText)
	case l.text > app.MaxWindowText:
		l.err = fmt.Errorf("the window has more than %d bytes of text: put long content in a list or a grid", app.MaxWindowText)
	case lowest < 0 || highest > maxSize:
		l.err = fmt.Errorf("%s has a size or a weight that is not between 0 and %d", describe(v), maxSize)
	case v.Count < 0 || v.Count > maxItems || v.Count > 0 && v.Item == nil:
		l.err = fmt.Errorf("%s needs a Count between 0 and %d, and an Item function", describe(v), maxItems)
	case len(v.Children) > 0 && !isRow(v) && !isColumn(v):
		l.err = fmt.Errorf("%s has children: only a row or a column can", describe(v))
	}
	for _, child := range v.Children {
		if l.err != nil || child != nil && !l.admit(child, depth+1) {
			break
		}
	}
	return l.err == nil
}

func describe(v *app.View) string {
	if v.ID == "" {
		return "an " + v.Kind.Class()
	}
	return fmt.Sprintf("the view %.60q", v.ID)
}

func isRow(v *app.View) bool { return v.Kind == android.ViewRow }

// isColumn is also true of a View that the app made without a kind.
func isColumn(v *app.View) bool { return v.Kind == android.ViewColumn || v.Kind == android.ViewFrame }

func isList(v *app.View) bool { return v.Kind == android.ViewList || v.Kind == android.ViewGrid }

func hasText(v *app.View) bool {
	return v.Kind == android.ViewText || v.Kind == android.ViewButton || v.Kind == android.ViewTextField
}
