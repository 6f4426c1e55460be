package cli

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/terminal"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// savedScreenshot is the report of lab screenshot. The size is the picture's.
type savedScreenshot struct {
	Device string `json:"device"`
	File   string `json:"file"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
}

// otherImageExtensions would name a file that is not what its name says.
var otherImageExtensions = []string{".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".svg", ".pdf"}

func newScreenshotCommand(c *cli) *cobra.Command {
	var (
		options client.ScreenshotOptions
		out     string
	)
	cmd := &cobra.Command{
		Use:   "screenshot DEVICE --out FILE.png",
		Short: "Save what a device shows",
		Long:  "Save what a device shows, as a PNG. With `--out -` the picture goes to standard output.",
		Example: `  lab screenshot dev-1 --out home.png
  lab screenshot dev-1 --width 360 --out - > small.png`,
		Args:              arguments("DEVICE"),
		ValidArgsFunction: firstArgument(c.completeDevices),
		PreRunE: func(_ *cobra.Command, args []string) error {
			switch {
			case out == "":
				return fmt.Errorf("name the picture's file with --out, such as --out %s.png", textfmt.Safe(args[0]))
			case out == "-" && (terminal.IsInteractive(c.stdout) || c.wantsJSON()):
				return fmt.Errorf("--out - writes a PNG to standard output: redirect it and leave out -o json, or name a file")
			case slices.Contains(otherImageExtensions, strings.ToLower(filepath.Ext(out))):
				return fmt.Errorf("--out is %q, and screenshots are PNGs: end the name with .png", out)
			case options.Width < 0:
				return fmt.Errorf("--width is %d: give a number of pixels", options.Width)
			}
			return nil
		},
		RunE: c.withLab(func(cmd *cobra.Command, lab *client.Client, args []string) error {
			shot, err := lab.Screenshot(cmd.Context(), args[0], options)
			if err != nil {
				return err
			}
			return c.saveScreenshot(args[0], out, shot.PNG)
		}),
	}
	cmd.Flags().StringVar(&out, "out", "", "write the picture to this `file`")
	cmd.Flags().IntVar(&options.Width, "width", 0, "scale a wider picture down to this many `pixels`")
	return cmd
}

func (c *cli) saveScreenshot(device, file string, picture []byte) error {
	size, err := png.DecodeConfig(bytes.NewReader(picture))
	if err != nil {
		return fmt.Errorf("the screenshot of %s is damaged: %w", device, err)
	}
	if file == "-" {
		_, err := c.stdout.Write(picture)
		return err
	}
	if err := os.WriteFile(file, picture, 0o666); err != nil {
		return usagef("cannot save the screenshot (%w): give --out a file in a directory that you can write to", err)
	}
	saved := savedScreenshot{Device: device, File: file, Width: size.Width, Height: size.Height}
	return c.print(saved, linef("%s: %d by %d pixels", textfmt.Safe(file), size.Width, size.Height))
}
