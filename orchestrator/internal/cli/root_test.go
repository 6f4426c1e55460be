package cli

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/terminal"
)

func newTestRoot() *cobra.Command {
	return newRootCommand(&cli{progress: terminal.NewProgress(io.Discard)})
}

// Every command has a summary and examples, and each `lab` command line in an example has valid flags and arguments.
func TestTheExamplesInTheHelpParse(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		lines := labCommandLines(t, command.Example)
		if command.Short == "" || len(lines) == 0 {
			t.Errorf("%s lacks a summary or an example", command.CommandPath())
		}
		for _, args := range lines {
			found, rest, err := newTestRoot().Find(args)
			if err == nil {
				err = found.ParseFlags(rest)
			}
			if err == nil {
				err = found.ValidateArgs(found.Flags().Args())
			}
			if err != nil || !found.Runnable() {
				t.Errorf("the example %q of %s cannot run: %v", args, command.CommandPath(), err)
			}
		}
		for _, child := range command.Commands() {
			visit(child)
		}
	}
	visit(newTestRoot())
}

// labCommandLines returns the arguments of each call of lab in a shell script. Variables and substitutions become "x".
func labCommandLines(t *testing.T, script string) (lines [][]string) {
	file, err := syntax.NewParser().Parse(strings.NewReader(script), "example")
	if err != nil {
		t.Fatal(err)
	}
	config := &expand.Config{
		Env: expand.FuncEnviron(func(name string) string { return map[bool]string{true: " ", false: "x"}[name == "IFS"] }),
		CmdSubst: func(w io.Writer, _ *syntax.CmdSubst) error {
			_, err := io.WriteString(w, "x")
			return err
		},
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 && call.Args[0].Lit() == "lab" {
			args, err := expand.Fields(config, call.Args[1:]...)
			if err != nil {
				t.Fatal(err)
			}
			lines = append(lines, args)
		}
		return true
	})
	return lines
}
