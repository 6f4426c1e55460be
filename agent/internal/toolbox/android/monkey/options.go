//go:build linux

package monkey

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
)

// Usage is monkey's command line.
const Usage = `[-p PACKAGE]... [-c CATEGORY]... [-s SEED] [-v]... [--throttle MILLISEC] [--randomize-throttle]
              [--ignore-crashes] [--ignore-timeouts] [--ignore-security-exceptions] [--match-description TEXT]
              [--pct-touch|motion|pinchzoom|trackball|rotation|permission|nav|majornav|syskeys|appswitch|flip|anyevent PERCENT]...
              [--pkg-whitelist-file FILE] [--pkg-blacklist-file FILE] [--permission-target-system] [--dbg-no-events] COUNT`

// maxPackageFile is the most bytes in a file of packages.
const maxPackageFile = 256 << 10

// unsupported has the reason for refusing each of Android's other options.
var unsupported = []struct{ options, reason string }{
	{"-f --setup --randomize-script --script-log --profile-wait --device-sleep-time", "monkey runs no scripts; use input"},
	{"--port", "monkey takes no commands from the network; use input"},
	{"--bugreport --periodic-bugreport", "run bugreport afterwards"},
	{"--hprof --wait-dbg", "the device has no Java runtime"},
}

type options struct {
	within     ipc.PackageFilter
	categories []string
	seed       int64
	count      int
	verbosity  int
	// percentages has the shares that the command line sets.
	percentages map[eventClass]int64

	throttle          time.Duration
	randomizeThrottle bool
	noEvents          bool
	// systemPermissions lets permission events pick system apps.
	systemPermissions bool

	ignoreCrashes, ignoreTimeouts, ignoreSecurity bool
	// matchDescription is text without which a crash or an ANR does not end the run.
	matchDescription string
}

func parseOptions(args []string) (*options, error) {
	o := &options{percentages: map[eventClass]int64{}}
	switches := map[string]*bool{
		"--ignore-crashes": &o.ignoreCrashes, "--ignore-timeouts": &o.ignoreTimeouts, "--ignore-security-exceptions": &o.ignoreSecurity,
		"--randomize-throttle": &o.randomizeThrottle, "--dbg-no-events": &o.noEvents, "--permission-target-system": &o.systemPermissions,
		// These ask for what always holds: a process is killed after its error, and no native code runs.
		"--kill-process-after-error": new(bool), "--monitor-native-crashes": new(bool), "--ignore-native-crashes": new(bool),
	}
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		option := args[0]
		args = args[1:]
		if option == "--" {
			break
		}
		if switches[option] != nil {
			*switches[option] = true
			continue
		}
		if len(option) > 1 && strings.Trim(option[1:], "v") == "" {
			o.verbosity += len(option) - 1
			continue
		}
		if len(option) > 2 && strings.Contains("spc", option[1:2]) {
			option, args = option[:2], slices.Insert(slices.Clone(args), 0, option[2:]) // as in -s42
		}
		set, err := o.setter(option)
		if err != nil {
			return nil, err
		}
		if len(args) == 0 {
			return nil, fmt.Errorf("%s needs a value", option)
		}
		if err := set(args[0]); err != nil {
			return nil, fmt.Errorf("%s: %w", option, err)
		}
		args = args[1:]
	}
	return o, o.finish(args)
}

// setter returns the function that takes an option's value.
func (o *options) setter(option string) (func(value string) error, error) {
	switch option {
	case "-p":
		return func(value string) error { o.within.Only = append(o.within.Only, value); return nil }, nil
	case "-c":
		return func(value string) error { o.categories = append(o.categories, value); return nil }, nil
	case "--match-description":
		return func(value string) error { o.matchDescription = value; return nil }, nil
	case "--pkg-whitelist-file":
		return func(path string) error { return readPackages(path, &o.within.Only) }, nil
	case "--pkg-blacklist-file":
		return func(path string) error { return readPackages(path, &o.within.Except) }, nil
	case "-s":
		return number(64, func(n int64) { o.seed = n }), nil
	case "--throttle":
		return number(32, func(n int64) { o.throttle = time.Duration(n) * time.Millisecond }), nil
	}
	for class := range classCount {
		if option == "--pct-"+classes[class].name {
			return number(32, func(n int64) { o.percentages[class] = n }), nil
		}
	}
	for _, refusal := range unsupported {
		if slices.Contains(strings.Fields(refusal.options), option) {
			return nil, fmt.Errorf("%s is not supported: %s", option, refusal.reason)
		}
	}
	return nil, errors.New("Unknown option: " + option)
}

func number(bits int, set func(int64)) func(string) error {
	return func(value string) error {
		n, err := strconv.ParseInt(value, 10, bits)
		if err != nil {
			return fmt.Errorf("%q is not a number, or is too large", value)
		}
		set(n)
		return nil
	}
}

// finish reads the count, checks the options against each other, and fills in the defaults.
//
//nolint:staticcheck // The messages have Android's wording.
func (o *options) finish(args []string) error {
	if len(args) == 0 {
		return errors.New("Count not specified")
	}
	count, err := strconv.ParseInt(args[0], 10, 32)
	switch {
	case err != nil || count < 0:
		return fmt.Errorf("Count is not a number: %q", args[0])
	case len(args) > 1:
		return fmt.Errorf("Unexpected argument: %s (options go before the count)", args[1])
	case len(o.within.Only) > 0 && len(o.within.Except) > 0:
		return errors.New("you can not specify a package blacklist together with a whitelist or individual packages (via -p).")
	}
	o.count = int(count)
	if o.categories == nil {
		o.categories = []string{android.CategoryLauncher, "android.intent.category.MONKEY"}
	}
	if o.seed == 0 {
		o.seed = time.Now().UnixMilli() + int64(os.Getpid())
	}
	return nil
}

// readPackages adds a file's lines to a list, apart from empty lines and those that begin with "#".
func readPackages(path string, list *[]string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxPackageFile+1))
	if err != nil {
		return err
	}
	if len(data) > maxPackageFile {
		return fmt.Errorf("%s has more than %d bytes: list one package on each line", path, maxPackageFile)
	}
	data, err = textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for line := range strings.Lines(string(data)) {
		if name := strings.TrimSpace(line); name != "" && name[0] != '#' {
			*list = append(*list, name)
		}
	}
	return nil
}
