//go:build linux

package remote

import (
	"cmp"
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// Forward sends arguments to a service's [binder.Dump] or [binder.ShellCommand], and writes what the
// service prints as it arrives. An exit status other than 0 is returned as a [shellcmd.Exit].
func (c *Client) Forward(method binder.Method[binder.Command, binder.CommandResult], name string, args []string) (binder.CommandResult, error) {
	service, err := c.Service(name)
	if err != nil {
		return binder.CommandResult{}, err
	}
	output := c.Binder.NewStub(binder.ICommandOutput)
	defer output.Close()
	// The handler runs on this goroutine, because the service's call is nested in the call below.
	var writeErr error
	binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		writeErr = c.write(piece)
		return binder.None{}, writeErr
	})
	result, err := method.Call(context.Background(), service, binder.Command{Args: args, Output: output})
	if err == nil && result.Status != 0 {
		err = shellcmd.Exit(result.Status)
	}
	return result, cmp.Or(writeErr, err)
}

// write puts a piece of output on the command's standard output or standard error, with no buffering.
func (c *Client) write(piece binder.Output) error {
	if piece.Stderr {
		_, _ = c.Std.Err.Write(piece.Data) // A command works without a standard error.
		return nil
	}
	c.Print(string(piece.Data))
	return c.Out.Flush()
}
