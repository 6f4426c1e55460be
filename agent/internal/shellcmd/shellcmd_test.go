//go:build linux

package shellcmd

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// serve runs a command in a service that has one Binder thread, and returns a
// function that sends the command a line of arguments from another process.
func serve(t *testing.T, run func(*Call) error) func(line string, write func(binder.Output) error) (binder.CommandResult, error) {
	domain := fmt.Sprintf("shellcmd-test-%x", rand.Uint64())
	server, stub := binder.OpenContextManager(domain, 1, "test.IService")
	t.Cleanup(server.Close)
	binder.ShellCommand.Handle(stub, Handler(run, nil))
	if err := server.Listen(); err != nil {
		t.Fatal(err)
	}
	return func(line string, write func(binder.Output) error) (binder.CommandResult, error) {
		client := binder.Open(domain, 1)
		defer client.Close()
		output := client.NewStub(binder.ICommandOutput)
		binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
			return binder.None{}, write(piece)
		})
		return binder.ShellCommand.Call(t.Context(), client.ContextObject(), binder.Command{Args: strings.Fields(line), Output: output})
	}
}

// into collects output in order, with the standard error in square brackets.
func into(transcript *strings.Builder) func(binder.Output) error {
	return func(piece binder.Output) error {
		if piece.Stderr {
			fmt.Fprintf(transcript, "[%s]", piece.Data)
		} else {
			transcript.Write(piece.Data)
		}
		return nil
	}
}

func TestHowACommandEnds(t *testing.T) {
	send := serve(t, func(c *Call) error {
		return c.Dispatch("Test", []Verb{
			{Names: "print p", Usage: "TEXT", Run: func(c *Call) error {
				c.Print(c.Operand("print"))
				c.Errorf("warning")
				c.Println("!")
				return nil
			}},
			{Names: "fail", Run: func(c *Call) error { return c.Fail(3, "no %s", "luck") }},
			{Names: "throw", Run: func(c *Call) error { c.Print("so far"); return binder.Errorf(binder.Security, "denied") }},
			{Names: "client", Run: InClient("helper")},
		})
	})
	const help = "Test commands:\n  print, p TEXT\n  fail\n  throw\n  client\n"
	for _, test := range []struct {
		line, output, err, client string
		status                    int
	}{
		{line: "p hello", output: "hello[warning\n]!\n"},
		{line: "print --user current -- -x", output: "-x[warning\n]!\n"},
		{line: "print", output: "[warning\n]!\n", err: `Argument expected after "print"`},
		{line: "print -x a", output: "a[warning\n]!\n", err: "Unknown option: -x"},
		{line: "print --user 10 a", output: "a[warning\n]!\n", err: "Bad user number: 10 (the device has only user 0)"},
		{line: "fail", output: "[no luck\n]", status: 3},
		{line: "throw", output: "so far", err: "denied"},
		{line: "client x", client: "helper"},
		{line: "help", output: help},
		{line: "", output: help, status: 255},
		{line: "other", output: "Unknown command: other\n", status: 255},
	} {
		var output strings.Builder
		result, err := send(test.line, into(&output))
		if output.String() != test.output || result.Status != test.status || result.ClientCommand != test.client || message(err) != test.err {
			t.Errorf("%q printed %q and ended with %+v, %v; want %+v", test.line, &output, result, err, test)
		}
	}
}

func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func TestOutputMayBeLargerThanATransaction(t *testing.T) {
	text := strings.Repeat("0123456789é", binder.MaxTransaction/3)
	send := serve(t, func(c *Call) error { c.Print(text); return nil })
	var output strings.Builder
	if _, err := send("", into(&output)); err != nil || output.String() != text {
		t.Errorf("%d of %d bytes arrived, %v", output.Len(), len(text), err)
	}
}

func TestASlowReaderDelaysOnlyItsOwnCommand(t *testing.T) {
	send := serve(t, func(c *Call) error { c.Print(c.Next()); return nil })
	var second strings.Builder
	_, err := send("first", func(binder.Output) error {
		_, err := send("second", into(&second))
		return err
	})
	if err != nil || second.String() != "second" {
		t.Errorf("the second command printed %q, %v", &second, err)
	}
}

func TestDo(t *testing.T) {
	var events []string
	var writeErr error
	newCall := func() *Call {
		events = nil
		return New(t.Context(), nil, func(piece binder.Output) error {
			events = append(events, string(piece.Data))
			return writeErr
		}, nil)
	}
	operation := func(_ context.Context, name string) (int, error) {
		events = append(events, name)
		return 7, nil
	}

	c := newCall()
	c.Print("Starting")
	if result, err := Do(c, operation, "start"); result != 7 || err != nil || !cmp.Equal(events, []string{"Starting", "start"}) {
		t.Errorf("the output must be sent before the operation: %q, %d, %v", events, result, err)
	}

	c = newCall()
	c.Reject("first")
	c.Reject("second")
	if _, err := Do(c, operation, "start"); message(err) != "first" || events != nil {
		t.Errorf("after a mistake in the arguments: %q, %v", events, err)
	}

	c, writeErr = newCall(), errors.New("the reader is gone")
	c.Print("Starting")
	if _, err := Do(c, operation, "start"); !errors.Is(err, writeErr) || len(events) != 1 {
		t.Errorf("after a failed write: %q, %v", events, err)
	}
}
