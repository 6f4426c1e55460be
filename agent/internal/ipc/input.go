//go:build linux

package ipc

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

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
	// InputCancel ends a finger's gesture without a click.
	InputCancel
	// InputTap is InputDown and InputUp in one event, which no other caller's event can split.
	InputTap
	// InputText types Text into the focused text field.
	InputText
)

// MaxInputText is the most bytes in one InputText event, which is also the most that typing puts in a text field.
const MaxInputText = 4 << 10

// InputEvent is one event on its way to the focused window.
type InputEvent struct {
	Kind InputKind
	Code int
	// LongPress says that the key was held until it repeated once.
	LongPress bool
	X, Y      int
	Text      string
}

// PackageFilter is a set of packages. The zero value holds every package.
type PackageFilter struct {
	// Only, unless it is empty, lists all the packages of the set.
	Only   []string
	Except []string
}

// Allows reports whether the package is in the set.
func (f PackageFilter) Allows(pkg string) bool {
	return (len(f.Only) == 0 || slices.Contains(f.Only, pkg)) && !slices.Contains(f.Except, pkg)
}

// Injection is an input event from outside the apps.
type Injection struct {
	Event InputEvent
	// Within drops the event if the window that would get it is another package's.
	Within PackageFilter
}

// InjectInput is for root, the system and the shell. It returns true once an app or the system has handled the event.
// It returns false if the event was dropped: the screen is off, the touch is outside the screen, or the app has died.
var InjectInput = binder.Method[Injection, bool]{Interface: IWindowManager, Code: 10, Name: "injectInputEvent"}
