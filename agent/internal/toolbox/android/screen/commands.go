//go:build linux

// Package screen has the commands that read the screen: screencap, which draws it, and uiautomator, which describes it.
package screen

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists the package's commands.
var Commands = []command.Command{
	{Name: "screencap", Usage: screencapUsage, Options: "hpjd:w# png=p jpeg=j display-id=d max-width=w", MaxArgs: 1, Run: remote.Run(screencap)},
	{Name: "uiautomator", Usage: uiautomatorUsage, Run: remote.Run(uiautomator)},
}

func getScene(c *remote.Client) (ipc.Scene, error) {
	window, err := c.Service(ipc.ServiceWindow)
	if err != nil {
		return ipc.Scene{}, err
	}
	return ipc.GetScene.Call(context.Background(), window, 0)
}
