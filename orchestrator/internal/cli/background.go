package cli

import (
	"context"
	"errors"
	"net/url"
	"os"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/daemon"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/settings"
)

// background returns the controller of the lab's home, or nil if the settings name another.
//
// A shell that ran `lab env` still holds the URL after that controller has ended. It is known
// for the home's by the token that came with it, and the next controller takes the same address.
func (c *cli) background(ctx context.Context) (*daemon.Daemon, error) {
	home, err := orchestrator.Home(c.settings.Get(settings.Home))
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	d := &daemon.Daemon{
		Home: home, Command: []string{self, "serve", "--home", home}, Env: append(os.Environ(), c.settings.Environment()...),
		Connect: c.connectUnleased, Progress: c.progress.Line,
	}
	if c.settings.Get(settings.URL) == "" {
		return d, nil
	}
	address, err := url.Parse(c.settings.Get(settings.URL))
	if err != nil || !d.IsOwn(address, c.settings.Get(settings.Token)) {
		return nil, nil
	}
	if _, _, err := daemon.Ask(ctx, d.Connect); errors.Is(err, client.ErrNoController) {
		d.Command = append(d.Command, "--listen", d.ListenAt(address, c.settings.Get(settings.Listen)))
	}
	return d, nil
}

// connectUnleased is connect for commands that act on fleets, which no lease confines.
func (c *cli) connectUnleased() (*client.Client, error) {
	lab, err := c.connect()
	if err != nil {
		return nil, err
	}
	return lab.WithLease(""), nil
}
