//go:build linux

package activitythread

import (
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/keycode"
)

// touchSlop is how far a finger may move, in density-independent pixels, before it scrolls.
const touchSlop = 8

// gesture is a finger on an activity's window.
type gesture struct {
	down bool
	// x and y are where the finger went down.
	x, y int
	// scrolledY is the finger's height when it last scrolled something, and y until then.
	scrolledY int
	// dragged says that the finger has moved past the slop. A gesture that has scrolled is no click.
	dragged, scrolled bool
}

// dispatchInput handles an event on the main thread. The frame that shows the event's
// effect is sent before the answer, so a screenshot that follows "input tap" has the effect.
func (t *Thread) dispatchInput(input ipc.Input) {
	if a := t.activity(input.Token); a != nil {
		switch event := input.Event; event.Kind {
		case ipc.InputKey:
			a.onKey(event)
		case ipc.InputText:
			a.typeText(event.Text)
		default:
			a.onTouch(event)
		}
		a.drawIfNeeded()
	}
	t.mustSucceed(ipc.FinishInput.Send(t.wm, input.Seq))
}

// onKey offers a key to the focused text field, and then to the activity.
func (a *activity) onKey(key ipc.InputEvent) {
	presses := 1
	if key.LongPress {
		presses = 2
	}
	handled := false
	for range presses {
		if !a.editWithKey(key.Code) {
			a.call("onKeyDown", func() { handled = a.code.OnKey(a, key.Code) || handled })
		}
	}
	if !handled && key.Code == ipc.KeyBack {
		a.call("onBackPressed", func() { a.code.OnBackPressed(a) })
	}
}

// editWithKey reports whether a text field took the key. A field's cursor is always at the end of its text.
func (a *activity) editWithKey(code int) bool {
	switch code {
	case keycode.Enter, keycode.NumpadEnter:
		return a.window.Submit()
	case keycode.Delete:
		return a.window.Edit(func(old string) string {
			_, size := utf8.DecodeLastRuneInString(old)
			return old[:len(old)-size]
		})
	}
	character := keycode.Character(code)
	return character != "" && a.typeText(character)
}

// typeText adds text to the focused field, and reports whether there is one.
func (a *activity) typeText(text string) bool {
	return a.window.Edit(func(old string) string { return old + text })
}

func (a *activity) onTouch(touch ipc.InputEvent) {
	g := &a.gesture
	switch {
	case touch.Kind == ipc.InputTap:
		g.down = false
		a.call("onTouchEvent", func() { a.window.Click(touch.X, touch.Y) })
	case touch.Kind == ipc.InputDown:
		a.call("onTouchEvent", func() { *g = gesture{down: true, x: touch.X, y: touch.Y, scrolledY: touch.Y} })
	case touch.Kind == ipc.InputCancel || !g.down:
		g.down = false
	case touch.Kind == ipc.InputMove:
		a.drag(touch.Y)
	case touch.Kind == ipc.InputUp:
		a.drag(touch.Y)
		g.down = false
		if !g.scrolled && a.window.SameTarget(g.x, g.y, touch.X, touch.Y) {
			a.window.Click(g.x, g.y)
		}
	}
}

// drag makes the list or grid on which the finger went down follow the finger.
func (a *activity) drag(y int) {
	g := &a.gesture
	g.dragged = g.dragged || max(y-g.y, g.y-y) > a.Configuration().Pixels(touchSlop)
	if g.dragged && y != g.scrolledY {
		g.scrolled = a.window.Scroll(g.x, g.y, g.scrolledY-y) || g.scrolled
		g.scrolledY = y
	}
}
