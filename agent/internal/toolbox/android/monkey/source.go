//go:build linux

package monkey

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/keycode"
)

// eventClass is what a --pct option sets the share of. Monkey prints the classes' numbers, which are Android's.
type eventClass int

const (
	classTouch eventClass = iota
	classMotion
	classPinchZoom
	classTrackball
	classRotation
	classPermission
	classNav
	classMajorNav
	classSystemKeys
	classAppSwitch
	classFlip
	classAnyKey
	classCount
)

// classes has each class's name in its option, and Android's default percentage.
var classes = [classCount]struct {
	name       string
	percentage float64
}{
	{"touch", 15}, {"motion", 10}, {"pinchzoom", 2}, {"trackball", 15}, {"rotation", 0}, {"permission", 0},
	{"nav", 25}, {"majornav", 15}, {"syskeys", 2}, {"appswitch", 2}, {"flip", 1}, {"anyevent", 13},
}

var (
	navKeys      = []int{keycode.DpadUp, keycode.DpadDown, keycode.DpadLeft, keycode.DpadRight}
	majorNavKeys = []int{keycode.Menu, keycode.DpadCenter}
	systemKeys   = []int{ipc.KeyHome, ipc.KeyBack, keycode.Call, keycode.VolumeUp, keycode.VolumeDown, keycode.VolumeMute, keycode.Mute}
	// sleepKeys are never pressed, since a sleeping phone takes no more input.
	sleepKeys = []int{ipc.KeyPower, ipc.KeySleep, keycode.EndCall, keycode.SoftSleep}
)

// shares returns each class's percentage. The classes that were given none share the rest in proportion to their defaults.
//
//nolint:staticcheck // The messages have Android's wording.
func shares(given map[eventClass]int64) (percentages [classCount]float64, _ error) {
	var givenSum, defaultSum float64
	for class := range classCount {
		percentage, isGiven := given[class]
		if percentage < 0 {
			return percentages, errors.New("Event weights < 0%")
		}
		givenSum += float64(percentage)
		if !isGiven {
			defaultSum += classes[class].percentage
		}
	}
	if givenSum > 100 {
		return percentages, errors.New("Event weights > 100%")
	}
	if givenSum < 100 && defaultSum == 0 {
		return percentages, errors.New("Event weights != 100%")
	}
	for class := range classCount {
		percentage, isGiven := given[class]
		percentages[class] = float64(percentage)
		if !isGiven && defaultSum > 0 {
			percentages[class] = classes[class].percentage * (100 - givenSum) / defaultSum
		}
	}
	return percentages, nil
}

// event is one of the events that monkey counts. Its class says which of the other fields is set.
type event struct {
	class    eventClass
	input    ipc.InputEvent
	activity android.ComponentName
	rotation int
	grant    ipc.Grant
	// description is what monkey prints for the event, at a verbosity of that level or higher.
	description string
	level       int
}

// source makes random events. They depend on nothing but the seed, the shares, and the apps and display that it starts with.
type source struct {
	random      *rand.Rand
	percentages [classCount]float64
	activities  []android.ComponentName
	// display and grants follow the source's own rotations and changes of permissions.
	display      ipc.Display
	grants       []ipc.Grant
	keyboardOpen bool
}

// next returns the events of one gesture, key press or other action.
func (s *source) next() []event {
	switch class := s.pickClass(); class {
	case classTouch:
		x, y := s.point()
		return []event{touch(ipc.InputDown, "DOWN", x, y), touch(ipc.InputUp, "UP", x, y)}
	case classMotion, classPinchZoom:
		return s.drag(class == classPinchZoom)
	case classTrackball:
		return s.roll()
	case classRotation:
		s.display.Rotation = s.random.IntN(4)
		description := fmt.Sprintf(":Sending rotation degree=%d, persist=true", s.display.Rotation)
		return []event{{class: class, rotation: s.display.Rotation, description: description, level: 1}}
	case classPermission:
		return s.togglePermission()
	case classNav:
		return press(pick(s, navKeys))
	case classMajorNav:
		return press(pick(s, majorNavKeys))
	case classSystemKeys:
		return press(pick(s, systemKeys))
	case classAppSwitch:
		return s.appSwitch()
	case classFlip:
		s.keyboardOpen = !s.keyboardOpen
		return []event{{class: class, description: fmt.Sprintf(":Sending Flip keyboardOpen=%t", s.keyboardOpen), level: 1}}
	}
	for {
		if code := 1 + s.random.IntN(keycode.Last); !slices.Contains(sleepKeys, code) {
			return press(code)
		}
	}
}

func pick[T any](s *source, choices []T) T { return choices[s.random.IntN(len(choices))] }

func (s *source) pickClass() (picked eventClass) {
	rest := s.random.Float64() * 100
	for class := range classCount {
		if s.percentages[class] > 0 && rest >= 0 {
			picked = class
			rest -= s.percentages[class]
		}
	}
	return picked
}

func (s *source) point() (x, y int) {
	screen := s.display.Configuration()
	return s.random.IntN(screen.Width), s.random.IntN(screen.Height)
}

func (s *source) appSwitch() []event {
	activity := pick(s, s.activities)
	intent := android.LauncherIntent(activity)
	description := fmt.Sprintf(":Switch: #Intent;action=%s;category=%s;launchFlags=%#x;component=%s;end",
		intent.Action, intent.Categories[0], uint32(intent.Flags), activity.Short())
	return []event{{class: classAppSwitch, activity: activity, description: description, level: 1}}
}

// togglePermission returns an event without a grant if no app asks for a runtime permission.
func (s *source) togglePermission() []event {
	e := event{class: classPermission, description: ":Permission: no app has a runtime permission", level: 1}
	if len(s.grants) > 0 {
		grant := &s.grants[s.random.IntN(len(s.grants))]
		grant.Granted = !grant.Granted
		verb := "revoke"
		if grant.Granted {
			verb = "grant"
		}
		e.grant, e.description = *grant, fmt.Sprintf(":Permission %s %s to package %s", verb, grant.Permission, grant.Package)
	}
	return []event{e}
}

// drag moves a finger in up to nine steps. Views follow one finger, so the second finger of a pinch only cancels the click.
func (s *source) drag(pinch bool) []event {
	const longestStep = 16 // density-independent pixels
	screen := s.display.Configuration()
	reach := max(screen.Pixels(longestStep), 1)
	x, y := s.point()
	dx, dy := s.random.IntN(2*reach+1)-reach, s.random.IntN(2*reach+1)-reach
	events := []event{touch(ipc.InputDown, "DOWN", x, y)}
	for range s.random.IntN(10) {
		x, y = min(max(x+dx, 0), screen.Width-1), min(max(y+dy, 0), screen.Height-1)
		events = append(events, touch(ipc.InputMove, "MOVE", x, y))
	}
	if pinch {
		return append(events, touch(ipc.InputCancel, "CANCEL", x, y))
	}
	return append(events, touch(ipc.InputUp, "UP", x, y))
}

// roll moves the trackball ten times, and sometimes clicks it. Apps get the trackball's events as the keys of a directional pad.
func (s *source) roll() (events []event) {
	trackball := func(action string, dx, dy, code, level int) {
		description := fmt.Sprintf(":Sending Trackball (ACTION_%s): 0:(%d.0,%d.0)", action, dx, dy)
		events = append(events, event{class: classTrackball, input: ipc.InputEvent{Kind: ipc.InputKey, Code: code}, description: description, level: level})
	}
	for len(events) < 10 {
		dx, dy := s.random.IntN(10)-5, s.random.IntN(10)-5
		if code := keycode.ForRoll(dx, dy); code != 0 {
			trackball("MOVE", dx, dy, code, min(len(events)+1, 2))
		}
	}
	if s.random.IntN(10) == 0 {
		trackball("DOWN", 0, 0, keycode.DpadCenter, 1)
	}
	return events
}

func touch(kind ipc.InputKind, action string, x, y int) event {
	e := event{class: classTouch, input: ipc.InputEvent{Kind: kind, X: x, Y: y}, level: 1}
	e.description = fmt.Sprintf(":Sending Touch (ACTION_%s): 0:(%d.0,%d.0)", action, x, y)
	if kind == ipc.InputMove {
		e.level = 2
	}
	return e
}

func press(code int) []event {
	description := fmt.Sprintf(":Sending Key (ACTION_DOWN): %d    // %s\n:Sending Key (ACTION_UP): %[1]d    // %s", code, keycode.Name(code))
	return []event{{class: classAnyKey, input: ipc.InputEvent{Kind: ipc.InputKey, Code: code}, description: description, level: 2}}
}
