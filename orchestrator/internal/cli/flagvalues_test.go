package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryFlagOfATypeReadsAsFilesDo(t *testing.T) {
	examples := map[string]map[string]string{
		"int":         {"010": "10", "08": "8", " 7 ": "7", "0x10": "16", "1_000": "1000"},
		"int64":       {"010": "10", "08": "8", " 7 ": "7", "0x10": "16", "1_000": "1000"},
		"float64":     {"010": "10", " 0.5": "0.5"},
		"bool":        {"yes": "true", "Off": "false", "1": "true", "F": "false"},
		"duration":    {"200 ms": "200ms", "1m 30s": "1m30s"},
		"stringSlice": {"a, b": "[a,b]"},
	}
	checked := map[string]bool{}
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			for text, want := range examples[flag.Value.Type()] {
				err := flag.Value.Set(text)
				got := flag.Value.String()
				if own, ok := flag.Value.(durationValue); ok {
					got = own.value.Duration().String()
				}
				if err != nil || got != want {
					t.Errorf("%s --%s %q: got %s and %v, want %s", command.CommandPath(), flag.Name, text, got, err, want)
				}
				checked[flag.Value.Type()] = true
			}
		})
		for _, child := range command.Commands() {
			visit(child)
		}
	}
	visit(newTestRoot())
	if len(checked) != len(examples) {
		t.Errorf("only these types have flags: %v", checked)
	}
}

func TestFlagsTakeTheUnitsOfFiles(t *testing.T) {
	t.Setenv("HOME", "/home/user")
	for _, c := range []struct{ command, flag, text, want string }{
		{"load", "rate", "50/s", "50"},
		{"run", "rate", "0.5 / s", "0.5"},
		{"load", "rate", "50/min", `expected a rate such as 50 or 0.5/s, found "50/min"`},
		{"load", "count", "1.5", `expected a whole number, found "1.5"`},
		{"load", "duration", "200", `expected a time with its unit, such as 20ms or 1.5s, found "200"`},
		{"load", "mode", "warm ", "warm"},
		{"load", "scenario", "~/rush.yaml", "/home/user/rush.yaml"},
		{"fault", "bytes-per-second", "64 KiB/s", "65536"},
		{"fault", "after-bytes", "1kB", "1000"},
		{"up", "name", " ci ", "ci"},
	} {
		command, _, err := newTestRoot().Find([]string{c.command})
		if err != nil {
			t.Fatal(err)
		}
		value := command.Flags().Lookup(c.flag).Value
		err = value.Set(c.text)
		got := value.String()
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("lab %s --%s %q: got %s, want %s", c.command, c.flag, c.text, got, c.want)
		}
		if help := command.Flags().FlagUsages(); strings.Contains(help, "(default 0s)") || strings.Contains(help, "(default [])") {
			t.Errorf("the help shows an empty default:\n%s", help)
		}
	}
}
