//go:build linux

package screen

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	uiautomatorUsage = "dump [--compressed] [FILE]"
	defaultDumpPath  = "/sdcard/window_dump.xml"
	// A dump waits up to windowTimeout, as Android's does, for an activity that is starting.
	windowTimeout, windowPollInterval = 10 * time.Second, 10 * time.Millisecond
)

const uiautomatorHelp = "Usage: uiautomator " + uiautomatorUsage + `

Writes the front window's views as XML, by default to ` + defaultDumpPath + `.
--compressed leaves out the views that only arrange or decorate others.`

func uiautomator(c *remote.Client) error {
	switch {
	case len(c.Args) == 0 || c.Args[0] == "help":
		return c.Fail(0, "%s", uiautomatorHelp)
	case c.Args[0] == "runtest" || c.Args[0] == "events":
		return c.Fail(1, "uiautomator: %s is not supported: this device runs no DEX, and has only dump", c.Args[0])
	case c.Args[0] != "dump":
		return c.Fail(1, "uiautomator: unknown subcommand %s\n%s", c.Args[0], uiautomatorHelp)
	}
	path, compressed := defaultDumpPath, false
	for _, arg := range c.Args[1:] {
		switch {
		case arg == "--compressed":
			compressed = true
		case arg == "--verbose":
		case strings.HasPrefix(arg, "-"):
			return c.UsageError("unknown option %s", arg)
		default:
			path = arg
		}
	}
	scene, err := awaitWindow(c)
	if err != nil {
		return err
	}
	if len(scene.Views) == 0 {
		// Android's status is 0 here too, so tools look for this line.
		return c.Fail(0, "ERROR: null root node returned by UiTestAutomationBridge.")
	}
	path, err = filepath.Abs(path)
	if err != nil {
		return err
	}
	if err := writeDump(c.Call, path, hierarchyXML(scene, compressed, command.APILevel())); err != nil {
		return err
	}
	c.Println("UI hierchary dumped to: " + path) // Tools match Android's spelling.
	return nil
}

func awaitWindow(c *remote.Client) (ipc.Scene, error) {
	for start := time.Now(); ; time.Sleep(windowPollInterval) {
		scene, err := getScene(c)
		if err != nil || !scene.Awake || len(scene.Views) > 0 || time.Since(start) > windowTimeout {
			return scene, err
		}
	}
}

func writeDump(c *command.Call, path, xml string) error {
	if path == "/dev/stdout" || path == "/proc/self/fd/1" {
		c.Print(xml)
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil && path == "/dev/tty" {
		// A phone gives "adb exec-out" a terminal, which is its standard output. Here that command has a pipe.
		c.Print(xml)
		return nil
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(xml)
	return cmp.Or(err, file.Close())
}
