//go:build linux

package tools

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

const monkeyUsage = "-p PACKAGE [-c CATEGORY]... [-v] 1"

// monkey sends the first event of Android's monkey, which starts the app.
func monkey(c *shellcmd.Call, _ *remote.Client) error {
	const statusNoActivities = 252
	var packages, categories []string
	for option := range c.Flags {
		switch {
		case option == "-p":
			packages = append(packages, c.Required(option))
		case option == "-c":
			categories = append(categories, c.Required(option))
		case option == "-s" || option == "--throttle" || strings.HasPrefix(option, "--pct-"):
			c.Required(option) // These options affect only the events after the first.
		case option != "-v" && !strings.HasPrefix(option, "--ignore-"):
			return c.Fail(shellcmd.Failed, "** Error: Unknown option: %s\nusage: monkey %s", option, monkeyUsage)
		}
	}
	if c.Next() != "1" || len(packages) == 0 {
		c.Errorf("** Error: this device has no screen for random events, and can only start an app")
		return c.Fail(shellcmd.Failed, "usage: monkey %s", monkeyUsage)
	}
	if categories == nil {
		categories = []string{android.CategoryLauncher, "android.intent.category.MONKEY"}
	}
	for _, category := range categories {
		intent := android.Intent{Action: android.ActionMain, Categories: []string{category}}
		matches, err := shellcmd.Invoke(c, ipc.QueryIntent, ipc.Query{Intent: intent})
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(matches, func(m ipc.Match) bool { return slices.Contains(packages, m.Name.Package) }); i >= 0 {
			return monkeyStart(c, matches[i].Name)
		}
	}
	c.Println("** No activities found to run, monkey aborted.")
	return shellcmd.Exit(statusNoActivities)
}

func monkeyStart(c *shellcmd.Call, activity android.ComponentName) error {
	start := ipc.AwaitedStart{Intent: android.LauncherIntent(activity), RequestCode: ipc.NoRequest}
	launch, err := shellcmd.Invoke(c, ipc.StartActivityAndWait, start)
	if err != nil {
		return err
	}
	if launch.Result != android.LaunchOK && launch.Result != android.LaunchCanceled {
		c.Printf("// %s: %s\n** Monkey aborted due to error.\n", activity.Package, launch.Reason)
		return shellcmd.Exit(1)
	}
	c.Println("Events injected: 1")
	return nil
}
