// Package cli implements the lab command: each subcommand's flags, help and output. Programs call it through orchestrator/cli.
package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apijson"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/settings"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/terminal"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// cli holds the state that all commands share. Results go to stdout, and progress to stderr.
type cli struct {
	version        string
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       *terminal.Progress
	settings       settings.Settings

	configFile string
	output     string
	// argsAccepted is set once cobra has accepted the command line. Any error before that is a usage error.
	argsAccepted bool
}

func (c *cli) loadSettings(cmd *cobra.Command) (err error) {
	c.settings, err = settings.Load(c.configFile, cmd.Flags())
	return badInput(err)
}

// connect returns a client of the controller that the settings name. It does not dial.
func (c *cli) connect() (*client.Client, error) {
	config := client.Config{
		URL:    c.settings.Get(settings.URL),
		Token:  c.settings.Get(settings.Token),
		Home:   c.settings.Get(settings.Home),
		Notice: c.progress.Line,
	}
	if file := c.settings.Get(settings.CAFile); file != "" {
		var err error
		config.Certificate, err = os.ReadFile(file)
		if err != nil {
			return nil, usagef("%s: %w", settings.CAFile.Variable(), err)
		}
	}
	lab, err := client.Find(config)
	if err != nil {
		if config.URL != "" {
			return nil, badInput(err)
		}
		return nil, err
	}
	return lab.WithLease(c.settings.Get(settings.Lease)), nil
}

// withLab returns a RunE that connects to the controller, calls run, and closes the client.
func (c *cli) withLab(run func(cmd *cobra.Command, lab *client.Client, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		lab, err := c.connect()
		if err != nil {
			return err
		}
		defer lab.Close()
		return run(cmd, lab, args)
	}
}

// withoutOutputFlag names the commands that have no result to print as JSON.
var withoutOutputFlag = []string{"down", "serve", "shell"}

// addOutputFlags adds -o, which selects the format that print uses, to cmd and its subcommands, unless they have the flag already.
func (c *cli) addOutputFlags(cmd *cobra.Command) {
	if cmd.Runnable() && cmd.Flags().Lookup("output") == nil && !slices.Contains(withoutOutputFlag, cmd.Name()) {
		choiceFlag(cmd, &c.output, "output", "o", "output `format`", "text", "json")
	}
	for _, child := range cmd.Commands() {
		c.addOutputFlags(child)
	}
}

func (c *cli) wantsJSON() bool { return c.output == "json" }

// print writes a result: as JSON with -o json, and otherwise by calling text.
func (c *cli) print(result any, text func(io.Writer) error) error {
	return c.printIndented(result, "  ", text)
}

// printItem is print for one item of a stream, whose JSON takes one line.
func (c *cli) printItem(item any, text func(io.Writer) error) error {
	return c.printIndented(item, "", text)
}

func (c *cli) printIndented(result any, indent string, text func(io.Writer) error) error {
	if !c.wantsJSON() {
		return text(c.stdout)
	}
	encoder := json.NewEncoder(c.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	return encoder.Encode(apijson.Of(result))
}

// linef returns a text function for print that writes one line, with control characters escaped.
func linef(format string, args ...any) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := fmt.Fprintln(w, textfmt.Safe(fmt.Sprintf(format, args...)))
		return err
	}
}

func (c *cli) warn(warnings ...string) {
	for _, warning := range warnings {
		c.progress.Line("warning: " + textfmt.Safe(warning))
	}
}
