package cli

import (
	"context"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// uninstallResult is the result that `lab uninstall` prints.
type uninstallResult struct {
	Package string              `json:"package"`
	Removed []string            `json:"removed"`
	Failed  []api.DeviceFailure `json:"failed,omitempty"`
}

func newUninstallCommand(c *cli) *cobra.Command {
	var selection api.Selection
	cmd := &cobra.Command{
		Use:   "uninstall PACKAGE",
		Short: "Remove an app and its data",
		Long:  "Remove an app and its data from every device that has it, unless narrowed. An app that a fleet declares stays.",
		Example: `  lab uninstall com.example.app
  lab uninstall com.example.app -d dev-1,dev-2`,
		Args:              arguments("PACKAGE"),
		ValidArgsFunction: firstArgument(c.completePackages),
		RunE: c.withLab(func(cmd *cobra.Command, lab *client.Client, args []string) error {
			devices, err := selectDevices(cmd.Context(), lab, selection)
			if err != nil {
				return err
			}
			done := uninstall(cmd.Context(), lab, devices, args[0])
			if len(done.Removed)+len(done.Failed) == 0 {
				return usagef("%s is not installed on any of those devices", done.Package)
			}
			if err := c.print(done, linef("Removed %s from %s", done.Package, describeDevices(done.Removed))); err != nil {
				return err
			}
			return deviceFailuresError(done.Failed)
		}),
	}
	c.addSelectionFlags(cmd, &selection)
	c.addOutputFlag(cmd)
	return cmd
}

func uninstall(ctx context.Context, lab *client.Client, devices []api.Device, pkg string) uninstallResult {
	var calls errgroup.Group
	calls.SetLimit(16)
	errs := make([]error, len(devices))
	for i, device := range devices {
		calls.Go(func() error {
			errs[i] = lab.Uninstall(ctx, device.Name, pkg)
			return nil
		})
	}
	_ = calls.Wait()
	done := uninstallResult{Package: pkg, Removed: []string{}}
	for i, err := range errs {
		if err == nil {
			done.Removed = append(done.Removed, devices[i].Name)
		} else if api.CodeOf(err) != api.CodeNotFound {
			done.Failed = append(done.Failed, api.DeviceFailure{Device: devices[i].Name, Reason: err.Error()})
		}
	}
	return done
}

// selectDevices lists the selected devices. It fails if a named device does not exist, or if no device matches.
func selectDevices(ctx context.Context, lab *client.Client, selection api.Selection) ([]api.Device, error) {
	devices, err := lab.Devices(ctx, selection)
	if err != nil {
		return nil, err
	}
	if len(devices) < len(selection.Devices) {
		for _, name := range selection.Devices {
			if _, err := lab.Device(ctx, name); err != nil {
				return nil, err
			}
		}
	}
	if len(devices) == 0 {
		return nil, usagef("no device matches: `lab ls` lists them")
	}
	return devices, nil
}
