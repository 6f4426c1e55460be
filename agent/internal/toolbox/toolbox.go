//go:build linux

// Package toolbox is the main function of the device's toolbox binary: it finds a command by name and runs it.
package toolbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/logcat"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/screen"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/system"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/tools"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/archive"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/files"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/network"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/process"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/text"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/sh"
	"github.com/zygotelab/zygotelab/agent/toolbox/commands"
)

// Main runs the command named by args[0] and returns its exit status. Under the
// name toolbox or toybox, the next argument names the command.
func Main(args []string) int {
	name := filepath.Base(args[0])
	namesAnother := name == "toolbox" || name == "toybox"
	switch {
	case name == "sh":
		return sh.Main(args, inProcess)
	case namesAnother && len(args) > 1:
		return Main(args[1:])
	case namesAnother:
		fmt.Println(strings.Join(commands.Names(), " "))
		return 0
	}
	found := find(name)
	if found == nil {
		fmt.Fprintf(os.Stderr, "toolbox: Unknown command %s\n", name)
		return command.StatusNotFound
	}
	return found.Main(args[1:])
}

var tables = [][]command.Command{
	builtin.Commands, files.Commands, text.Commands, process.Commands, archive.Commands, network.Commands,
	tools.Commands, logcat.Commands, screen.Commands, system.Commands,
}

func find(name string) *command.Command {
	for _, table := range tables {
		if found := command.Find(table, name); found != nil {
			return found
		}
	}
	return nil
}

// inProcess returns the named command if the shell may run it in the shell's own process instead of calling exec, or else nil.
func inProcess(name string) *command.Command {
	if found := find(name); found != nil && !found.NeedsOwnProcess {
		return found
	}
	return nil
}
