//go:build linux

package activitythread

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/keycode"
)

// form is an activity with a text field above a long list, on a screen whose pixels are density-independent ones.
type form struct {
	*testProcess
	field, list *app.View
	clicked     []int
	submitted   string
}

// The heights of a pixel in the field, and of one in the list's third item.
const fieldY, thirdItemY = 50, 24 + 100 + 250

func showForm(t *testing.T) *form {
	f := &form{field: app.TextField("Name")}
	f.field.Height, f.field.OnSubmit = 100, func(text string) { f.submitted = text }
	f.list = app.List(100, func(i int) *app.View { return app.Button("Item", func() { f.clicked = append(f.clicked, i) }) })
	f.list.ItemHeight = 100
	f.testProcess = startProcess(t, (&hookActivity{onCreate: func(ctx app.ActivityContext, _ app.Bundle) {
		ctx.(*activity).setConfiguration(android.Configuration{Width: 400, Height: 800, Density: 160})
		ctx.(app.Window).SetContentView(app.Column(f.field, f.list))
	}}).app())
	f.launch()
	return f
}

func (f *form) inject(event ipc.InputEvent) string {
	return send(f.testProcess, ipc.DispatchInput, ipc.Input{Token: 1, Event: event})
}

// stroke puts a finger down at the first height, moves it through the others, and ends at the last.
func (f *form) stroke(end ipc.InputKind, heights ...int) {
	f.inject(ipc.InputEvent{Kind: ipc.InputDown, X: 200, Y: heights[0]})
	for _, y := range heights[1:] {
		f.inject(ipc.InputEvent{Kind: ipc.InputMove, X: 200, Y: y})
	}
	f.inject(ipc.InputEvent{Kind: end, X: 200, Y: heights[len(heights)-1]})
}

func TestAFingerClicksUnlessItScrollsOrLeavesTheView(t *testing.T) {
	f := showForm(t)
	f.stroke(ipc.InputUp, thirdItemY, thirdItemY+touchSlop)
	expect(t, f.clicked, []int{2})

	f.inject(ipc.InputEvent{Kind: ipc.InputUp, X: 200, Y: thirdItemY})
	f.stroke(ipc.InputCancel, thirdItemY)
	f.stroke(ipc.InputUp, fieldY, thirdItemY)
	f.stroke(ipc.InputUp, thirdItemY, thirdItemY-30, thirdItemY)
	f.inject(ipc.InputEvent{Kind: ipc.InputDown, X: 200, Y: thirdItemY})
	f.inject(ipc.InputEvent{Kind: ipc.InputUp, X: 900, Y: thirdItemY})
	expect(t, f.clicked, []int{2})
	expect(t, f.list.Scroll, 0)

	f.stroke(ipc.InputUp, thirdItemY, thirdItemY-150, thirdItemY-300)
	f.inject(ipc.InputEvent{Kind: ipc.InputTap, X: 200, Y: thirdItemY})
	expect(t, f.list.Scroll, 300)
	expect(t, f.clicked, []int{2, 5})
}

func TestTextAndKeysGoToTheFocusedField(t *testing.T) {
	f := showForm(t)
	f.inject(ipc.InputEvent{Kind: ipc.InputTap, X: 200, Y: fieldY})
	events := f.inject(ipc.InputEvent{Kind: ipc.InputText, Text: "<b>日本語"})
	if !strings.HasSuffix(events, "->"+ipc.DrawFrame.Name+" ->"+ipc.FinishInput.Name) {
		t.Errorf("the new frame did not come before the answer: %s", events)
	}
	f.inject(ipc.InputEvent{Kind: ipc.InputKey, Code: keycode.Delete, LongPress: true})
	f.inject(ipc.InputEvent{Kind: ipc.InputKey, Code: keycode.Parse("Q")})
	f.inject(ipc.InputEvent{Kind: ipc.InputKey, Code: keycode.Enter})
	expect(t, f.submitted, "<b>日q")
}
