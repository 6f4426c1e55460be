package viewroot

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// maxTyped is the most bytes that typing puts in a text field, so that no input brings a window past its limits.
const maxTyped = 4 << 10

// find returns the index of the front view with the flag at a pixel of the last frame, or 0.
func (r *Root) find(x, y int, flag android.ViewFlags) int {
	for i, visible := range slices.Backward(r.frame.VisibleBounds()) {
		if r.frame[i].Flags.Has(flag) && visible.Contains(x, y) {
			return i
		}
	}
	return 0
}

// Click calls the handler of the clickable view at a pixel, and gives a text field the focus. It reports whether there was such a view.
func (r *Root) Click(x, y int) bool {
	i := r.find(x, y, android.ViewClickable)
	if i == 0 || r.sources[i].Disabled {
		return false
	}
	v := r.sources[i]
	if v.Kind == android.ViewTextField {
		r.focus = v
	}
	if v.OnClick != nil {
		v.OnClick()
	}
	r.Invalidate()
	return true
}

// SameTarget reports whether two pixels are on the same clickable view.
func (r *Root) SameTarget(x0, y0, x1, y1 int) bool {
	i := r.find(x0, y0, android.ViewClickable)
	return i != 0 && i == r.find(x1, y1, android.ViewClickable)
}

// Scroll moves the list or grid at a pixel by dy pixels, towards its later items if dy is positive.
// It reports whether there was one that scrolls. The next frame stops the list at its ends.
func (r *Root) Scroll(x, y, dy int) bool {
	i := r.find(x, y, android.ViewScrollable)
	if i == 0 {
		return false
	}
	r.sources[i].Scroll += min(max(dy, -android.MaxViewPixels), android.MaxViewPixels)
	r.Invalidate()
	return true
}

// Edit changes the text of the focused text field, and reports whether there is one.
func (r *Root) Edit(change func(old string) string) bool {
	return r.withFocus(func(field *app.View) {
		text := change(field.Text)
		if limit := max(maxTyped, len(field.Text)); len(text) > limit {
			text = strings.ToValidUTF8(text[:limit], "")
		}
		changed := text != field.Text
		field.Text = text
		if changed && field.OnChange != nil {
			field.OnChange(text)
		}
	})
}

// Submit passes the enter key to the focused text field, and reports whether that field has a handler for the key.
func (r *Root) Submit() bool {
	return r.focus != nil && r.focus.OnSubmit != nil && r.withFocus(func(field *app.View) { field.OnSubmit(field.Text) })
}

func (r *Root) withFocus(use func(field *app.View)) bool {
	if r.focus == nil || r.focus.Disabled {
		return false
	}
	use(r.focus)
	r.Invalidate()
	return true
}
