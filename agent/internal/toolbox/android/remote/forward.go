//go:build linux

package remote

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Dump has the named service print its state, with the remaining arguments.
func (c *Call) Dump(name string) error { return c.forward(binder.Dump, name) }

// ShellCommand has the named service run the remaining arguments.
func (c *Call) ShellCommand(name string) error { return c.forward(binder.ShellCommand, name) }

func (c *Call) forward(method binder.Method[binder.Command, binder.CommandResult], name string) error {
	if c.misuse != nil {
		return c.misuse
	}
	service, err := c.Service(name)
	if err != nil {
		return err
	}
	output := c.Binder.NewStub(binder.ICommandOutput)
	binder.WriteOutput.HandleInline(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		file := c.Std.Out
		if piece.Stderr {
			file = c.Std.Err
		}
		_ = c.Out.Flush()
		_, err := file.Write(piece.Data)
		return binder.None{}, err
	})
	result, err := method.Call(context.Background(), service, binder.Command{Args: c.Args, Output: output})
	switch {
	case err != nil:
		return err
	case !result.Handled:
		return c.Fail(Failed, "No shell command implementation.")
	case result.Status != 0:
		return command.Exit(result.Status)
	}
	return nil
}
