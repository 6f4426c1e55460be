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

// localDaemon returns the background controller of the lab's home, or nil if the URL setting names some other controller.
//
// A shell that ran `lab env` keeps LAB_URL after the controller has exited. If LAB_TOKEN is this home's
// admin token, the URL is taken to be this home's, and the next controller listens on the same port.
func (c *cli) localDaemon(ctx context.Context) (*daemon.Daemon, error) {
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
	if err != nil || !d.OwnsAddress(address, c.settings.Get(settings.Token)) {
		return nil, nil
	}
	if _, _, err := daemon.Probe(ctx, d.Connect); errors.Is(err, client.ErrNoController) {
		d.Command = append(d.Command, "--listen", d.ListenAddressFor(address, c.settings.Get(settings.Listen)))
	}
	return d, nil
}

// connectUnleased is connect without the lease setting, for commands that act on whole fleets.
func (c *cli) connectUnleased() (*client.Client, error) {
	lab, err := c.connect()
	if err != nil {
		return nil, err
	}
	return lab.WithLease(""), nil
}
