//go:build linux

package window

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/keycode"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// inputSources are all treated alike: any source's touch is a finger, and any source's key is a key.
var inputSources = []string{"dpad", "keyboard", "mouse", "touchpad", "gamepad", "touchnavigation", "joystick", "touchscreen", "stylus", "trackball"}

var inputVerbs = []shellcmd.Verb{
	{Names: "text", Usage: "<string>", Run: inputText},
	{Names: "keyevent", Usage: "[--longpress|--doubletap] <key code number or name> ...", Run: inputKeys},
	{Names: "tap", Usage: "<x> <y>", Run: func(c *shellcmd.Call) error { return inputTouch(c, ipc.InputTap) }},
	{Names: "swipe", Usage: "<x1> <y1> <x2> <y2> [duration(ms)]", Run: func(c *shellcmd.Call) error { return inputSwipe(c, 0) }},
	{Names: "draganddrop", Usage: "<x1> <y1> <x2> <y2> [duration(ms)]", Run: func(c *shellcmd.Call) error { return inputSwipe(c, longPressTime) }},
	{Names: "press", Run: inputPress},
	{Names: "roll", Usage: "<dx> <dy>", Run: inputRoll},
	{Names: "motionevent", Usage: "<DOWN|UP|MOVE|CANCEL> <x> <y>", Run: inputMotion},
}

// unsupportedInput has the reason for refusing each of Android's other verbs.
var unsupportedInput = map[string]string{
	"keycombination": "the device has no modifier keys; use input text or input keyevent",
	"scroll":         "the device has no wheel; use input swipe",
}

const (
	defaultSwipeTime = 300 * time.Millisecond
	longPressTime    = 500 * time.Millisecond
	// moveInterval is the time between the moves of a swipe: one frame at 60 Hz.
	moveInterval = time.Second / 60
)

// errInputArguments makes inputCommand print Android's message and the usage.
var errInputArguments = errors.New("invalid arguments")

// inputCommand is input, and cmd input.
func inputCommand(c *shellcmd.Call) error {
	name := c.Next()
	if slices.Contains(inputSources, name) {
		name = c.Next()
	}
	if name == "-d" {
		if display := c.Next(); display != "0" && display != "-1" {
			return c.Fail(1, "Error: Unknown display %q: the device has only display 0", display)
		}
		name = c.Next()
	}
	i := slices.IndexFunc(inputVerbs, func(verb shellcmd.Verb) bool { return verb.Names == name })
	switch {
	case name == "":
		return c.Fail(1, "%s", inputUsage())
	case name == "help" || name == "-h" || name == "--help":
		c.Println(inputUsage())
		return nil
	case unsupportedInput[name] != "":
		return c.Fail(1, "Error: input %s is not supported: %s", name, unsupportedInput[name])
	case i < 0:
		return c.Fail(1, "Error: Unknown command: %s\n%s", name, inputUsage())
	}
	err := inputVerbs[i].Run(c)
	if errors.Is(err, errInputArguments) {
		return c.Fail(1, "Error: Invalid arguments for command: %s\n%s", name, inputUsage())
	}
	return err
}

func inputUsage() string {
	lines := []string{
		"Usage: input [<source>] [-d 0] <command> [<arg>...]", "",
		"The sources are: " + strings.Join(inputSources, ", "), "", "The commands are:",
	}
	for _, verb := range inputVerbs {
		lines = append(lines, strings.TrimRight("      "+verb.Names+" "+verb.Usage, " "))
	}
	return strings.Join(lines, "\n")
}

// send injects an event as the command's user. As on Android, a dropped event is no error.
func send(c *shellcmd.Call, event ipc.InputEvent) error {
	_, err := shellcmd.Invoke(c, ipc.InjectInput, ipc.Injection{Event: event})
	return err
}

// parsePixels reads coordinates, which may have fractions. It returns nil unless there are exactly count of them.
func parsePixels(args []string, count int) (pixels []int) {
	for _, arg := range args {
		value, err := strconv.ParseFloat(arg, 64)
		if err != nil || math.IsNaN(value) || len(args) != count {
			return nil
		}
		pixels = append(pixels, int(math.Floor(min(max(value, -android.MaxViewPixels), android.MaxViewPixels))))
	}
	return pixels
}

// inputText types its argument, in which %s stands for a space.
func inputText(c *shellcmd.Call) error {
	if len(c.Args) > 1 {
		return c.Fail(1, "Error: Invalid arguments for command: text\nGive one argument: quote the text for the device's shell, or write each space as %%s")
	}
	if len(c.Args) == 0 {
		return errInputArguments
	}
	return send(c, ipc.InputEvent{Kind: ipc.InputText, Text: strings.ReplaceAll(c.Next(), "%s", " ")})
}

func inputKeys(c *shellcmd.Call) error {
	presses, longPress := 1, false
	var codes []int
	for _, arg := range c.Args {
		switch code := keycode.Parse(arg); {
		case arg == "--longpress":
			longPress = true
		case arg == "--doubletap":
			presses = 2
		case strings.HasPrefix(arg, "--"):
			return c.Fail(1, "Error: %s is not supported: keyevent takes --longpress and --doubletap", arg)
		case code == 0:
			return c.Fail(1, "Error: Unknown key %s: give its number, or a name such as KEYCODE_BACK", arg)
		default:
			codes = append(codes, code)
		}
	}
	if len(codes) == 0 {
		return errInputArguments
	}
	for _, code := range codes {
		for range presses {
			if err := send(c, ipc.InputEvent{Kind: ipc.InputKey, Code: code, LongPress: longPress}); err != nil {
				return err
			}
		}
	}
	return nil
}

func inputTouch(c *shellcmd.Call, kind ipc.InputKind) error {
	at := parsePixels(c.Args, 2)
	if at == nil {
		return errInputArguments
	}
	return send(c, ipc.InputEvent{Kind: kind, X: at[0], Y: at[1]})
}

func inputMotion(c *shellcmd.Call) error {
	actions := map[string]ipc.InputKind{"DOWN": ipc.InputDown, "MOVE": ipc.InputMove, "UP": ipc.InputUp, "CANCEL": ipc.InputCancel}
	kind, known := actions[strings.ToUpper(c.Next())]
	switch {
	case !known:
		return errInputArguments
	case kind == ipc.InputCancel && len(c.Args) == 0:
		return send(c, ipc.InputEvent{Kind: kind})
	}
	return inputTouch(c, kind)
}

// inputSwipe puts a finger down, holds it still for a time, moves it at an even speed, and lifts it.
func inputSwipe(c *shellcmd.Call, hold time.Duration) error {
	duration := defaultSwipeTime
	if len(c.Args) == 5 {
		milliseconds, err := strconv.ParseInt(c.Args[4], 10, 32)
		if err != nil {
			return errInputArguments
		}
		if milliseconds >= 0 {
			duration = time.Duration(milliseconds) * time.Millisecond
		}
		c.Args = c.Args[:4]
	}
	path := parsePixels(c.Args, 4)
	if path == nil {
		return errInputArguments
	}
	finger := func(kind ipc.InputKind, part float64) error {
		along := func(from, to int) int { return from + int(math.Round(part*float64(to-from))) }
		return send(c, ipc.InputEvent{Kind: kind, X: along(path[0], path[2]), Y: along(path[1], path[3])})
	}
	if err := finger(ipc.InputDown, 0); err != nil {
		return err
	}
	start := time.Now().Add(hold)
	for {
		select {
		case <-time.After(max(time.Until(start), min(moveInterval, time.Until(start.Add(duration))))):
		case <-c.Context.Done():
			return c.Context.Err()
		}
		elapsed := time.Since(start)
		if elapsed >= duration {
			return finger(ipc.InputUp, 1)
		}
		if err := finger(ipc.InputMove, float64(elapsed)/float64(duration)); err != nil {
			return err
		}
	}
}

// inputPress clicks the trackball. As on Android, an app gets the trackball's events as the keys of a directional pad.
func inputPress(c *shellcmd.Call) error {
	if len(c.Args) > 0 {
		return errInputArguments
	}
	return send(c, ipc.InputEvent{Kind: ipc.InputKey, Code: keycode.DpadCenter})
}

func inputRoll(c *shellcmd.Call) error {
	by := parsePixels(c.Args, 2)
	if by == nil {
		return errInputArguments
	}
	if code := keycode.ForRoll(by[0], by[1]); code != 0 {
		return send(c, ipc.InputEvent{Kind: ipc.InputKey, Code: code})
	}
	return nil
}
