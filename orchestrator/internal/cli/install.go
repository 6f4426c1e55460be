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
			// A wrong selection should not cost an upload, or leave one stored.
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
			if err := c.print(done, linef("Installed %s on %s", done.App.Package, someDevices(done.Installed))); err != nil {
				return err
			}
			return failedOn(done.Failed)
		},
	}
	apps.registerDetails(cmd.Flags())
	c.addSelectionFlags(cmd, &request.Selection)
	c.addOutputFlag(cmd)
	return cmd
}

// mostNamed is how many devices a line of text names.
const mostNamed = 8

// someDevices names a few devices, and counts many.
func someDevices(names []string) string {
	if len(names) == 0 || len(names) > mostNamed {
		return textfmt.Count(len(names), "device")
	}
	return strings.Join(names, ", ")
}

// failedOn is the error of work that some devices of a selection failed, and nil if none did.
func failedOn(failures []api.DeviceFailure) error {
	if len(failures) == 0 {
		return nil
	}
	var lines strings.Builder
	for _, failure := range failures[:min(len(failures), mostNamed)] {
		fmt.Fprintf(&lines, "\n  %s: %s", failure.Device, textfmt.Safe(failure.Reason))
	}
	if len(failures) > mostNamed {
		lines.WriteString("\n  (-o json lists them all)")
	}
	return fmt.Errorf("failed on %s:%s", textfmt.Count(len(failures), "device"), lines.String())
}
