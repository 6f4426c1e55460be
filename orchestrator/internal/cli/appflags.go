package cli

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/zygotelab/zygotelab/orchestrator/internal/session/fleetfile"
)

// appFlags collects the apps on a command line. --package, --placeholder and --profile
// apply to the latest --app, or to the first --app if they come before it.
type appFlags struct{ sources []fleetfile.Source }

func (f *appFlags) latest() *fleetfile.Source {
	if len(f.sources) == 0 {
		f.sources = append(f.sources, fleetfile.Source{})
	}
	return &f.sources[len(f.sources)-1]
}

func (f *appFlags) add(file string) error {
	if file == "" {
		return errors.New("give the path of an APK or an AndroidManifest.xml")
	}
	if f.latest().File != "" {
		f.sources = append(f.sources, fleetfile.Source{})
	}
	f.latest().File = file
	return nil
}

// registerDetails adds --package, --profile and --placeholder.
func (f *appFlags) registerDetails(flags *pflag.FlagSet) {
	once := func(field *string, text string) error {
		if *field != "" {
			return errors.New("the app already has one")
		}
		*field = text
		return nil
	}
	flags.Func("package", "package `name` for a source manifest that has none", func(name string) error {
		return once(&f.latest().Package, name)
	})
	flags.Func("profile", "the app's behaviour profile, a YAML `file`", func(file string) error {
		return once(&f.latest().Profile, file)
	})
	flags.Func("placeholder", "`KEY=VALUE` for ${KEY} in a source manifest; repeatable", func(pair string) error {
		return keyValues{&f.latest().Placeholders}.Set(pair)
	})
}
