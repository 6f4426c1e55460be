//go:build linux

package binder

import "context"

// IBinder is the interface that every object implements in addition to its own.
const IBinder = "android.os.IBinder"

// Command is the argument of [Dump] and [ShellCommand].
type Command struct {
	Args []string
	// Output is the caller's [ICommandOutput]. It replaces the file descriptors that Android passes.
	Output Binder
}

// CommandResult is how a [Dump] or a [ShellCommand] ended.
type CommandResult struct {
	// Handled is false if the object has no handler for the transaction.
	Handled bool
	// Status is the exit status for the calling process.
	Status int
	// ClientCommand, if set, names a part of the toolbox that must run the same arguments in the caller's process.
	ClientCommand string
}

// The transactions that every object takes.
var (
	// Dump prints the object's state, for dumpsys.
	Dump = Method[Command, CommandResult]{Interface: IBinder, Code: 1, Name: "dump"}
	// ShellCommand runs a command line, for cmd.
	ShellCommand = Method[Command, CommandResult]{Interface: IBinder, Code: 2, Name: "shellCommand"}
)

// ICommandOutput is the interface through which a [Command] prints.
const ICommandOutput = "org.lab.ICommandOutput"

// Output is a piece of a command's standard output or standard error.
type Output struct {
	Stderr bool
	Data   []byte
}

// WriteOutput returns once the caller has written the piece, so a slow reader slows only its own command.
var WriteOutput = Method[Output, None]{Interface: ICommandOutput, Code: 1, Name: "write"}

// unhandledCommand serves Dump and ShellCommand for an object that has no handler of its own.
func unhandledCommand(context.Context, Command) (CommandResult, error) { return CommandResult{}, nil }
