// Package viewroot is Android's ViewRootImpl: it lays out an activity's views for each
// frame, and finds the view that a touch or typed text is for. Only the main thread may use it.
package viewroot

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// Root holds a window's content and its last frame.
type Root struct {
	// Content fills the screen beneath the status bar. It may be nil.
	Content *app.View
	// Invalidate asks for a new frame.
	Invalidate func()

	// frame is what the screen shows, and sources has the app's view for each entry of frame but the first.
	frame   android.Views
	sources []*app.View
	// focus is the text field that takes typed text, or nil.
	focus *app.View
}

// Layout returns a new frame, or an error if the views are past a limit.
func (r *Root) Layout(display android.Configuration) (android.Views, error) {
	const usualViews = 12
	size := max(len(r.frame), usualViews)
	l := layout{display: display, frame: make(android.Views, 0, size), sources: make([]*app.View, 0, size)}
	screen := android.Rect{Right: display.Width, Bottom: display.Height}
	l.frame = append(l.frame, android.View{Kind: android.ViewFrame, Bounds: screen, Background: app.ColorSurface})
	l.sources = append(l.sources, nil)
	if r.Content != nil {
		area := screen
		area.Top = display.StatusBarHeight()
		l.placeTree(r.Content, area, screen, 1)
	}
	if l.err == nil {
		l.err = l.frame.Check()
	}
	if l.err != nil {
		return nil, l.err
	}
	if r.Content != nil {
		extendBehindStatusBar(l.frame)
	}
	r.frame, r.sources = l.frame, l.sources
	r.markFocus()
	return r.frame, nil
}

// extendBehindStatusBar gives the root the colour of the content, or of a bar across the content's top.
func extendBehindStatusBar(frame android.Views) {
	root, content := &frame[0], &frame[1]
	fillsTop := func(v *android.View) bool {
		return v.Background>>24 == 0xFF && v.Radius == 0 && v.Bounds.Top == content.Bounds.Top && v.Bounds.Width() == root.Bounds.Width()
	}
	switch {
	case content.Background == 0 && content.Radius == 0 && len(frame) > 2 && content.Kind == android.ViewColumn && fillsTop(&frame[2]):
		root.Background, content.Background = frame[2].Background, root.Background
	case fillsTop(content):
		root.Background = content.Background
	}
}

// markFocus keeps the focus on its text field if the frame has that field, and otherwise moves it to the first.
func (r *Root) markFocus() {
	focused := 0
	for i, v := range r.sources {
		if v != nil && v.Kind == android.ViewTextField && !v.Disabled && (focused == 0 || v == r.focus) {
			focused = i
		}
	}
	r.focus = r.sources[focused]
	if r.focus != nil {
		r.frame[focused].Flags |= android.ViewFocused
	}
}
