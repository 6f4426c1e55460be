//go:build linux

// Package shell is the toolbox: it finds the command that a name stands for.
package shell

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/shell/files"
	"github.com/zygotelab/zygotelab/agent/internal/shell/host"
	"github.com/zygotelab/zygotelab/agent/internal/shell/logcat"
	"github.com/zygotelab/zygotelab/agent/internal/shell/platform"
	"github.com/zygotelab/zygotelab/agent/internal/shell/script"
	"github.com/zygotelab/zygotelab/agent/internal/shell/sh"
	"github.com/zygotelab/zygotelab/agent/internal/shell/text"
	"github.com/zygotelab/zygotelab/agent/internal/shell/tool"
	"github.com/zygotelab/zygotelab/agent/toolbox/commands"
)

// Main runs the command named by args[0] and returns its exit status. Under the
// name toolbox, the next argument names the command.
func Main(args []string) int {
	name := filepath.Base(args[0])
	switch {
	case name == "sh":
		return sh.Main(args, inProcess)
	case name == "toolbox" && len(args) > 1:
		return Main(args[1:])
	case name == "toolbox":
		fmt.Println(strings.Join(commands.Names(), " "))
		return 0
	}
	command := find(name)
	if command == nil {
		fmt.Fprintf(os.Stderr, "toolbox: Unknown command %s\n", name)
		return tool.StatusNotFound
	}
	return command.Main(args[1:])
}

func tables() [][]tool.Command {
	return [][]tool.Command{
		script.Commands, files.Commands, text.Commands, host.Commands, platform.Commands, logcat.Commands,
	}
}

func find(name string) *tool.Command {
	for _, table := range tables() {
		if command := tool.Find(table, name); command != nil {
			return command
		}
	}
	return nil
}

// inProcess returns the command if the shell may become it without an exec.
func inProcess(name string) *tool.Command {
	if command := find(name); command != nil && !command.Lingers {
		return command
	}
	return nil
}
