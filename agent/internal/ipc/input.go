//go:build linux

package ipc

// InputKind says what an input event is.
type InputKind uint8

// The kinds of input event.
const (
	// InputKey is the press and release of the key Code.
	InputKey InputKind = iota
	// InputDown, InputMove and InputUp are a finger at X and Y, in the screen's pixels as it is rotated.
	InputDown
	InputMove
	InputUp
	// InputText types Text into the focused text field.
	InputText
)

// InputEvent is one event on its way to the focused window.
type InputEvent struct {
	Kind InputKind
	Code int
	X, Y int
	Text string
}
