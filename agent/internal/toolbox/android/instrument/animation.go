//go:build linux

package instrument

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// stopAnimations sets the animation scales to 0. The function that it returns restores them, also after an error.
func stopAnimations(client *remote.Client) (restore func(), err error) {
	var undo [][]string
	restore = func() {
		for _, args := range undo {
			_, _ = settings(client, args...) // This fails only if the system has died, which the run reports.
		}
	}
	for _, name := range [...]string{"window_animation_scale", "transition_animation_scale", "animator_duration_scale"} {
		old, err := settings(client, "get", "global", name)
		if err != nil {
			return restore, err
		}
		if old == "null" {
			undo = append(undo, []string{"delete", "global", name})
		} else {
			undo = append(undo, []string{"put", "global", name, old})
		}
		if _, err := settings(client, "put", "global", name, "0.0"); err != nil {
			return restore, err
		}
	}
	return restore, nil
}

// settings runs the settings command, and returns what it prints.
func settings(client *remote.Client, args ...string) (string, error) {
	service, err := client.Check("settings")
	if err != nil || service == nil {
		return "", fmt.Errorf("cannot reach the settings service: %w", cmp.Or(err, binder.ErrDead))
	}
	var printed []byte
	output := client.Binder.NewStub(binder.ICommandOutput)
	defer output.Close()
	binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		printed = append(printed, piece.Data...)
		return binder.None{}, nil
	})
	result, err := binder.ShellCommand.Call(context.Background(), service, binder.Command{Args: args, Output: output})
	if err == nil && result.Status != 0 {
		err = fmt.Errorf("settings %s: %s", strings.Join(args, " "), printed)
	}
	return strings.TrimSuffix(string(printed), "\n"), err
}
