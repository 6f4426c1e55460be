//go:build linux

package window

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// wmCommand is wm, and cmd window.
func (s *Service) wmCommand(c *shellcmd.Call) error {
	return c.Dispatch("Window manager (window)", []shellcmd.Verb{
		{Names: "size", Usage: "[reset|WxH] [-d 0]", Run: s.wmSize},
		{Names: "density", Usage: "[reset|DENSITY] [-d 0]", Run: s.wmDensity},
		// There is no lock screen, so there is nothing to dismiss.
		{Names: "dismiss-keyguard", Run: (*shellcmd.Call).CheckEnd},
	})
}

// displayValue reads the arguments of "wm size" and "wm density": an optional value, and -d before or after it.
func displayValue(c *shellcmd.Call) (value string, err error) {
	for len(c.Args) > 0 && (value == "" || c.Args[0] == "-d") {
		if arg := c.Next(); arg != "-d" {
			value = arg
		} else if id := c.Int(arg); id != 0 {
			c.Reject("Unknown display %d: the device has only display 0", id)
		}
	}
	return value, c.CheckEnd()
}

func (s *Service) wmSize(c *shellcmd.Call) error {
	size, err := displayValue(c)
	if err != nil {
		return err
	}
	display := s.display.Info()
	mode := display.Override
	switch size {
	case "":
		c.Printf("Physical size: %dx%d\n", display.Physical.Width, display.Physical.Height)
		if mode.Width != 0 {
			c.Printf("Override size: %dx%d\n", mode.Width, mode.Height)
		}
		return nil
	case "reset":
		mode.Width, mode.Height = 0, 0
	default:
		width, height, _ := strings.Cut(size, "x")
		mode.Width, mode.Height = parsePositive(width), parsePositive(height)
		if mode.Width == 0 || mode.Height == 0 {
			return c.Fail(shellcmd.Failed, "Error: bad size %s", size)
		}
	}
	return s.overrideDisplay(c, mode)
}

func (s *Service) wmDensity(c *shellcmd.Call) error {
	density, err := displayValue(c)
	if err != nil {
		return err
	}
	display := s.display.Info()
	mode := display.Override
	switch density {
	case "":
		c.Printf("Physical density: %d\n", display.Physical.Density)
		if mode.Density != 0 {
			c.Printf("Override density: %d\n", mode.Density)
		}
		return nil
	case "reset":
		mode.Density = 0
	default:
		mode.Density = parsePositive(density)
		if mode.Density == 0 {
			return c.Fail(shellcmd.Failed, "Error: bad number %s", density)
		}
	}
	return s.overrideDisplay(c, mode)
}

func (s *Service) overrideDisplay(c *shellcmd.Call, mode ipc.DisplayMode) error {
	if err := system.CheckPrivileged(c.Context, "setOverride"); err != nil {
		return err
	}
	return s.display.SetOverride(mode)
}

// parsePositive returns 0 unless the text is a number above 0.
func parsePositive(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n > 0 {
		return n
	}
	return 0
}

// keyNames lists Android's keys in the order of their codes, from 0.
const keyNames = `UNKNOWN SOFT_LEFT SOFT_RIGHT HOME BACK CALL ENDCALL 0 1 2 3 4 5 6 7 8 9 STAR POUND
DPAD_UP DPAD_DOWN DPAD_LEFT DPAD_RIGHT DPAD_CENTER VOLUME_UP VOLUME_DOWN POWER CAMERA CLEAR
A B C D E F G H I J K L M N O P Q R S T U V W X Y Z COMMA PERIOD ALT_LEFT ALT_RIGHT SHIFT_LEFT SHIFT_RIGHT
TAB SPACE SYM EXPLORER ENVELOPE ENTER DEL GRAVE MINUS EQUALS LEFT_BRACKET RIGHT_BRACKET BACKSLASH SEMICOLON
APOSTROPHE SLASH AT NUM HEADSETHOOK FOCUS PLUS MENU NOTIFICATION SEARCH MEDIA_PLAY_PAUSE MEDIA_STOP MEDIA_NEXT
MEDIA_PREVIOUS MEDIA_REWIND MEDIA_FAST_FORWARD MUTE PAGE_UP PAGE_DOWN`

// keyCode reads a key's number or its name, with or without "KEYCODE_". It returns 0 for an unknown key.
func keyCode(key string) int {
	if code, err := strconv.Atoi(key); err == nil {
		return max(code, 0)
	}
	name := strings.TrimPrefix(strings.ToUpper(key), "KEYCODE_")
	if code := slices.Index(strings.Fields(keyNames), name); code >= 0 {
		return code
	}
	return map[string]int{
		"ESCAPE": 111, "FORWARD_DEL": 112, "MOVE_HOME": 122, "MOVE_END": 123, "MEDIA_PLAY": 126, "MEDIA_PAUSE": 127,
		"VOLUME_MUTE": 164, "SETTINGS": 176, "APP_SWITCH": 187, "SLEEP": ipc.KeySleep, "WAKEUP": ipc.KeyWakeUp,
		"CUT": 277, "COPY": 278, "PASTE": 279,
	}[name]
}

// inputCommand is input, and cmd input.
func inputCommand(c *shellcmd.Call) error {
	verb := c.Next()
	if slices.Contains([]string{"keyboard", "dpad", "gamepad", "touchscreen", "touchpad", "mouse", "stylus", "trackball"}, verb) {
		verb = c.Next()
	}
	if slices.Contains([]string{"text", "tap", "swipe", "draganddrop", "press", "roll"}, verb) {
		return c.Fail(1, "Error: input %s is not supported: this device has no views to touch or type into", verb)
	}
	keys := c.Args
	if slices.Contains(keys, "--longpress") {
		return c.Fail(1, "Error: --longpress is not supported: a key is only pressed and released")
	}
	if verb != "keyevent" || len(keys) == 0 {
		return c.Fail(1, "Error: Invalid arguments for command: %s\nUsage: input [SOURCE] keyevent KEY...", verb)
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return keyCode(key) == 0 }); i >= 0 {
		return c.Fail(1, "Error: Unknown key %s: give its number, or a name such as KEYCODE_BACK", keys[i])
	}
	for _, key := range keys {
		if err := shellcmd.InvokeNoResult(c, ipc.InjectKey, keyCode(key)); err != nil {
			return err
		}
	}
	return nil
}
