// Package keycode has the names of Android's keys, and the characters that the keys type.
package keycode

import (
	"slices"
	"strconv"
	"strings"
	"sync"
)

// The keys that text fields, the trackball and monkey treat specially. Package ipc has those of the framework.
const (
	Call        = 5
	EndCall     = 6
	DpadUp      = 19
	DpadDown    = 20
	DpadLeft    = 21
	DpadRight   = 22
	DpadCenter  = 23
	VolumeUp    = 24
	VolumeDown  = 25
	Enter       = 66
	Delete      = 67
	Menu        = 82
	Mute        = 91
	NumpadEnter = 160
	VolumeMute  = 164
	SoftSleep   = 276
	// Last is the highest code that has a name.
	Last = 285
)

var nameList = sync.OnceValue(func() []string { return strings.Fields(names) })

// Parse reads a key's number or its name, with or without "KEYCODE_". It returns 0 for an unknown key.
func Parse(key string) int {
	if code, err := strconv.Atoi(key); err == nil {
		return max(code, 0)
	}
	return max(slices.Index(nameList(), strings.TrimPrefix(strings.ToUpper(key), "KEYCODE_")), 0)
}

// Name returns a name such as "KEYCODE_BACK", or the number of a key that has no name.
func Name(code int) string {
	if code < 0 || code > Last {
		return strconv.Itoa(code)
	}
	return "KEYCODE_" + nameList()[code]
}

// characterRuns has what keys type on a US keyboard. Each run's characters belong to consecutive codes.
var characterRuns = [...]struct {
	firstCode  int
	characters string
}{
	{7, "0123456789*#"}, {29, "abcdefghijklmnopqrstuvwxyz,."}, {62, " "}, {68, "`-=[]\\;'/@"}, {81, "+"},
	{144, "0123456789/*-+.,"}, {161, "=()"},
}

// Character returns what a key types, or "".
func Character(code int) string {
	for _, run := range &characterRuns {
		if i := code - run.firstCode; i >= 0 && i < len(run.characters) {
			return run.characters[i : i+1]
		}
	}
	return ""
}

// ForRoll returns the arrow key that a movement of the trackball stands for, or 0 for no movement.
func ForRoll(dx, dy int) int {
	horizontal := max(dx, -dx) > max(dy, -dy)
	switch {
	case horizontal && dx > 0:
		return DpadRight
	case horizontal:
		return DpadLeft
	case dy > 0:
		return DpadDown
	case dy < 0:
		return DpadUp
	}
	return 0
}
