package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// completionTimeout keeps an unresponsive controller from hanging the user's shell.
const completionTimeout = 2 * time.Second

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(name, complete); err != nil {
		panic(err) // the flag was never added
	}
}

// firstArgument applies complete to a command's first argument only.
func firstArgument(complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return complete(cmd, args, prefix)
	}
}

// completeFrom completes with the names of the items that list returns, or with nothing if the controller does not answer.
func completeFrom[T any](
	c *cli, cmd *cobra.Command, list func(*client.Client, context.Context) ([]T, error), name func(T) string,
) ([]string, cobra.ShellCompDirective) {
	var names []string
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	if c.loadSettings(cmd) == nil {
		if lab, err := c.connect(); err == nil {
			items, _ := list(lab, ctx)
			for _, item := range items {
				names = append(names, name(item))
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (c *cli) completeDevices(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return completeFrom(c, cmd, func(lab *client.Client, ctx context.Context) ([]api.Device, error) {
		return lab.Devices(ctx, api.Selection{})
	}, func(d api.Device) string { return d.Name })
}

func (c *cli) completeFleets(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return completeFrom(c, cmd, (*client.Client).Fleets, func(f api.Fleet) string { return f.Name })
}

// completePackages offers the apps of the first device that is ready.
func (c *cli) completePackages(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return completeFrom(c, cmd, func(lab *client.Client, ctx context.Context) ([]api.Package, error) {
		devices, err := lab.Devices(ctx, api.Selection{})
		for _, device := range devices {
			if device.State == api.StateReady {
				return lab.Packages(ctx, device.Name)
			}
		}
		return nil, err
	}, func(p api.Package) string { return p.Name })
}
