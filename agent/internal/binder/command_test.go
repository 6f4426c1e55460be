//go:build linux

package binder

import (
	"context"
	"testing"
)

func TestEveryObjectTakesDumpAndShellCommand(t *testing.T) {
	_, stub, client := serve(t, 1)
	serveEcho(stub) // Echo has the same code as Dump, in another interface.
	remote := client.ContextObject()
	for _, method := range []Method[Command, CommandResult]{Dump, ShellCommand} {
		if result, err := method.Call(t.Context(), remote, Command{}); err != nil || result.Handled {
			t.Errorf("%s without a handler: %+v, %v", method.Name, result, err)
		}
	}
	Dump.Handle(stub, func(_ context.Context, c Command) (CommandResult, error) {
		return CommandResult{Handled: true, Status: len(c.Args)}, nil
	})
	if result, err := Dump.Call(t.Context(), remote, Command{Args: []string{"a", "b"}}); err != nil || result.Status != 2 {
		t.Errorf("dump with a handler: %+v, %v", result, err)
	}
	if got, err := echo.Call(t.Context(), remote, "own"); got != "own" {
		t.Errorf("the object's own method: %q, %v", got, err)
	}
	unknown := Method[None, None]{Interface: IBinder, Code: 9}
	if _, err := unknown.Call(t.Context(), remote, None{}); !IsKind(err, Unsupported) {
		t.Errorf("an unknown code of IBinder: %v", err)
	}
}
