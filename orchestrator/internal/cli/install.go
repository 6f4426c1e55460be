package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

func newInstallCommand(c *cli) *cobra.Command {
	var (
		apps    appFlags
		request api.InstallRequest
	)
	cmd := &cobra.Command{
		Use:   "install FILE",
		Short: "Install an APK or a source manifest",
		Long: `Install an APK or a source AndroidManifest.xml, on every device unless narrowed. The manifest's
components run in real processes; no DEX does. A device that is replaced gets the app again.`,
		Example: `  lab install app.apk
  lab install app/src/main/AndroidManifest.xml --package com.example.app -d dev-1
  lab install app.apk --profile heavy.yaml -l tier=low`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			apps.latest().File = args[0]
			app, err := apps.latest().Read()
			if err != nil {
				return badInput(err)
			}
			c.warn(app.Warnings...)
			lab, err := c.connect()
			if err != nil {
				return err
			}
			// Check the selection first, so that a wrong one neither wastes an upload nor leaves the app stored.
			if _, err := selectDevices(cmd.Context(), lab, request.Selection); err != nil {
				return err
			}
			request.AppRef, err = app.Upload(cmd.Context(), lab, false)
			if err != nil {
				return err
			}
			done, err := lab.Install(cmd.Context(), request)
			if err != nil {
				return err
			}
			if err := c.print(done, linef("Installed %s on %s", done.App.Package, describeDevices(done.Installed))); err != nil {
				return err
			}
			return deviceFailuresError(done.Failed)
		},
	}
	apps.registerDetails(cmd.Flags())
	c.addSelectionFlags(cmd, &request.Selection)
	c.addOutputFlag(cmd)
	return cmd
}

// maxNamedDevices is the most devices that a message lists by name.
const maxNamedDevices = 8

// describeDevices lists the names, or gives only their count if there are none or too many.
func describeDevices(names []string) string {
	if len(names) == 0 || len(names) > maxNamedDevices {
		return textfmt.Count(len(names), "device")
	}
	return strings.Join(names, ", ")
}

// deviceFailuresError returns an error that lists the devices on which an operation failed, or nil if there are none.
func deviceFailuresError(failures []api.DeviceFailure) error {
	if len(failures) == 0 {
		return nil
	}
	var lines strings.Builder
	for _, failure := range failures[:min(len(failures), maxNamedDevices)] {
		fmt.Fprintf(&lines, "\n  %s: %s", failure.Device, textfmt.Safe(failure.Reason))
	}
	if len(failures) > maxNamedDevices {
		lines.WriteString("\n  (-o json lists them all)")
	}
	return fmt.Errorf("failed on %s:%s", textfmt.Count(len(failures), "device"), lines.String())
}
