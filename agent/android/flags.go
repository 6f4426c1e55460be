package android

import (
	"fmt"
	"strconv"
	"strings"
)

// Flags is a set of intent flags, with Android's values.
type Flags uint32

// Flags of intents that start activities.
const (
	FlagNoHistory           Flags = 0x40000000
	FlagSingleTop           Flags = 0x20000000
	FlagNewTask             Flags = 0x10000000
	FlagMultipleTask        Flags = 0x08000000
	FlagClearTop            Flags = 0x04000000
	FlagForwardResult       Flags = 0x02000000
	FlagPreviousIsTop       Flags = 0x01000000
	FlagExcludeFromRecents  Flags = 0x00800000
	FlagBroughtToFront      Flags = 0x00400000
	FlagResetTaskIfNeeded   Flags = 0x00200000
	FlagLaunchedFromHistory Flags = 0x00100000
	FlagNewDocument         Flags = 0x00080000
	FlagClearWhenTaskReset        = FlagNewDocument
	FlagNoUserAction        Flags = 0x00040000
	FlagReorderToFront      Flags = 0x00020000
	FlagNoAnimation         Flags = 0x00010000
	FlagClearTask           Flags = 0x00008000
	FlagTaskOnHome          Flags = 0x00004000
	FlagRetainInRecents     Flags = 0x00002000
	FlagLaunchAdjacent      Flags = 0x00001000
	FlagMatchExternal       Flags = 0x00000800
)

// Flags of broadcasts, and of every intent.
const (
	FlagFromBackground         Flags = 0x4
	FlagExcludeStoppedPackages Flags = 0x10
	FlagIncludeStoppedPackages Flags = 0x20
	FlagReceiverForeground     Flags = 0x10000000
	FlagReceiverRegisteredOnly Flags = 0x40000000
)

var activityFlags = [...]struct {
	name string
	flag Flags
}{
	{"NEW_TASK", FlagNewTask}, {"CLEAR_TOP", FlagClearTop}, {"SINGLE_TOP", FlagSingleTop},
	{"CLEAR_TASK", FlagClearTask}, {"MULTIPLE_TASK", FlagMultipleTask}, {"NO_HISTORY", FlagNoHistory},
	{"REORDER_TO_FRONT", FlagReorderToFront}, {"NEW_DOCUMENT", FlagNewDocument},
	{"RESET_TASK_IF_NEEDED", FlagResetTaskIfNeeded}, {"FORWARD_RESULT", FlagForwardResult},
	{"PREVIOUS_IS_TOP", FlagPreviousIsTop}, {"TASK_ON_HOME", FlagTaskOnHome},
	{"NO_USER_ACTION", FlagNoUserAction}, {"EXCLUDE_FROM_RECENTS", FlagExcludeFromRecents},
	{"BROUGHT_TO_FRONT", FlagBroughtToFront}, {"LAUNCHED_FROM_HISTORY", FlagLaunchedFromHistory},
	{"CLEAR_WHEN_TASK_RESET", FlagClearWhenTaskReset}, {"NO_ANIMATION", FlagNoAnimation},
	{"RETAIN_IN_RECENTS", FlagRetainInRecents}, {"LAUNCH_ADJACENT", FlagLaunchAdjacent},
	{"MATCH_EXTERNAL", FlagMatchExternal},
}

// Has reports whether every flag of want is set.
func (f Flags) Has(want Flags) bool { return f&want == want }

// ParseActivityFlags combines flags given by name ("NEW_TASK", in any case, with or
// without "FLAG_ACTIVITY_") or by number ("0x10000000").
func ParseActivityFlags(names []string) (Flags, error) {
	var flags Flags
	for _, name := range names {
		flag, err := parseActivityFlag(strings.TrimSpace(name))
		if err != nil {
			return 0, err
		}
		flags |= flag
	}
	return flags, nil
}

func parseActivityFlag(text string) (Flags, error) {
	if n, err := strconv.ParseUint(text, 0, 32); err == nil {
		return Flags(n), nil
	}
	name := strings.TrimPrefix(strings.ToUpper(strings.ReplaceAll(text, "-", "_")), "FLAG_ACTIVITY_")
	var known []string
	for _, f := range activityFlags {
		if f.name == name {
			return f.flag, nil
		}
		known = append(known, f.name)
	}
	return 0, fmt.Errorf("unknown intent flag %q: use a number or one of %s", text, strings.Join(known, ", "))
}
