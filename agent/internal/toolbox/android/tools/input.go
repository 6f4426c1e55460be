//go:build linux

package tools

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	inputUsage  = "[SOURCE] keyevent [--longpress] KEY..."
	monkeyUsage = "-p PACKAGE [-c CATEGORY]... [-v] 1"
)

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

func input(c *remote.Call) error {
	verb := c.Next()
	if slices.Contains([]string{"keyboard", "dpad", "gamepad", "touchscreen", "touchpad", "mouse", "stylus", "trackball"}, verb) {
		verb = c.Next()
	}
	if slices.Contains([]string{"text", "tap", "swipe", "draganddrop", "press", "roll"}, verb) {
		return c.Fail(1, "Error: input %s is not supported: this device has no views to touch or type into", verb)
	}
	keys := slices.DeleteFunc(c.Args, func(arg string) bool { return arg == "--longpress" })
	if verb != "keyevent" || len(keys) == 0 {
		return c.Fail(1, "Error: Invalid arguments for command: %s\nUsage: input %s", verb, inputUsage)
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return keyCode(key) == 0 }); i >= 0 {
		return c.Fail(1, "Error: Unknown key %s: give its number, or a name such as KEYCODE_BACK", keys[i])
	}
	for _, key := range keys {
		if err := remote.Tell(c, ipc.InjectKey, keyCode(key)); err != nil {
			return err
		}
	}
	return nil
}

// monkey sends the first event of Android's monkey, which starts the app.
func monkey(c *remote.Call) error {
	const statusNoActivities = 252
	var packages, categories []string
	for option := range c.Flags {
		switch {
		case option == "-p":
			packages = append(packages, c.Required(option))
		case option == "-c":
			categories = append(categories, c.Required(option))
		case option == "-s" || option == "--throttle" || strings.HasPrefix(option, "--pct-"):
			c.Required(option) // These shape the events after the first.
		case option != "-v" && !strings.HasPrefix(option, "--ignore-"):
			return c.Fail(remote.Failed, "** Error: Unknown option: %s\nusage: monkey %s", option, monkeyUsage)
		}
	}
	if c.Next() != "1" || len(packages) == 0 {
		return c.Fail(remote.Failed, "** Error: this device has no screen for random events, and can only start an app\nusage: monkey %s", monkeyUsage)
	}
	if categories == nil {
		categories = []string{android.CategoryLauncher, "android.intent.category.MONKEY"}
	}
	for _, category := range categories {
		intent := android.Intent{Action: android.ActionMain, Categories: []string{category}}
		matches, err := remote.Ask(c, ipc.QueryIntent, ipc.Query{Intent: intent})
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(matches, func(m ipc.Match) bool { return slices.Contains(packages, m.Name.Package) }); i >= 0 {
			return monkeyStart(c, matches[i].Name)
		}
	}
	c.Println("** No activities found to run, monkey aborted.")
	return command.Exit(statusNoActivities)
}

func monkeyStart(c *remote.Call, activity android.ComponentName) error {
	launch, err := remote.Ask(c, ipc.StartActivityAndWait, ipc.AwaitedStart{Intent: android.LauncherIntent(activity), RequestCode: ipc.NoRequest})
	if err != nil {
		return err
	}
	if launch.Result != android.LaunchOK && launch.Result != android.LaunchCanceled {
		c.Printf("// %s: %s\n** Monkey aborted due to error.\n", activity.Package, launch.Reason)
		return command.Exit(1)
	}
	c.Println("Events injected: 1")
	return nil
}
