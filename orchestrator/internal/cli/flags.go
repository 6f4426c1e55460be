package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/cli/settings"
)

// settingFlag adds the flag that overrides a setting. shownDefault appears in the help, and is not the flag's value.
func settingFlag(flags *pflag.FlagSet, key settings.Key, usage, shownDefault string) {
	source := key.Variable()
	if shownDefault != "" {
		source += "; default " + shownDefault
	}
	flags.String(key.Flag(), "", usage+" ("+source+")")
}

// choiceValue is the value of a flag that takes one of a few words.
type choiceValue[T ~string] struct {
	value   *T
	choices []string
}

func (c choiceValue[T]) String() string { return string(*c.value) }
func (c choiceValue[T]) Type() string   { return "string" }

func (c choiceValue[T]) Set(text string) error {
	text = strings.TrimSpace(text)
	if !slices.Contains(c.choices, text) {
		return errors.New(strictyaml.Suggest(text, c.choices))
	}
	*c.value = T(text)
	return nil
}

// choiceFlag adds a flag that takes one of the choices, with shell completion. The default is the current *value.
func choiceFlag[T ~string](cmd *cobra.Command, value *T, name, shorthand, usage string, choices ...string) {
	cmd.Flags().VarP(choiceValue[T]{value, choices}, name, shorthand, usage+": "+strings.Join(choices, ", "))
	completeFlag(cmd, name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// keyValues is the value of a repeatable KEY=VALUE flag. Unlike pflag's StringToString, it leaves commas and quotes alone.
type keyValues struct{ values *map[string]string }

func (p keyValues) String() string { return "" }
func (p keyValues) Type() string   { return "KEY=VALUE" }

func (p keyValues) Set(text string) error {
	key, value, ok := strings.Cut(text, "=")
	if !ok || key == "" {
		return errors.New("write KEY=VALUE")
	}
	if first, repeated := (*p.values)[key]; repeated && first != value {
		return fmt.Errorf("%s is already %q", key, first)
	}
	if *p.values == nil {
		*p.values = map[string]string{}
	}
	(*p.values)[key] = value
	return nil
}

// addSelectionFlags gives a command -d, -l and --fleet.
func (c *cli) addSelectionFlags(cmd *cobra.Command, selection *api.Selection) {
	flags := cmd.Flags()
	flags.StringSliceVarP(&selection.Devices, "device", "d", nil, "only this `device`; repeat it or use commas")
	flags.VarP(keyValues{&selection.Labels}, "label", "l", "only devices with this label; repeatable")
	flags.StringVar(&selection.Fleet, "fleet", "", "only this `fleet`")
	completeFlag(cmd, "device", c.completeDevices)
	completeFlag(cmd, "fleet", c.completeFleets)
}

// arguments checks a command's arguments against their names. A name in brackets is optional.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		if i := slices.Index(args, ""); i >= 0 {
			return fmt.Errorf("%s is empty", strings.Trim(names[i], "[]"))
		}
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("%s is missing", names[len(args)])
		}
		return nil
	}
}

// splitAtDash separates a command's own arguments from those after "--".
func splitAtDash(cmd *cobra.Command, args []string) (own, command []string) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		return args[:dash], args[dash:]
	}
	return args, nil
}

// durationValue is the value of a flag that takes a duration. The API reads 0 as "use the default", so 0 is refused unless mayBeZero is set.
type durationValue struct {
	value     *api.Millis
	mayBeZero bool
}

func (s durationValue) String() string { return "" }
func (s durationValue) Type() string   { return "duration" }

func (s durationValue) Set(text string) error {
	value := strictyaml.Scalar(text)
	d := value.Duration(math.MaxInt64)
	if value.Err() != nil || d == 0 && !s.mayBeZero {
		return errors.New("write a time above 0 with its unit, such as 500ms, 30s or 10m")
	}
	*s.value = api.Milliseconds(d)
	return nil
}
