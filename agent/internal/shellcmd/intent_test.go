//go:build linux

package shellcmd

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
)

func readIntent(line string) (android.Intent, error) {
	c := &Call{Args: strings.Fields(line)}
	return c.Intent(nil), c.Err()
}

func TestIntent(t *testing.T) {
	component := android.ComponentName{Package: "a.b", Class: "a.b.C"}
	launcher := []string{android.CategoryLauncher}
	for line, want := range map[string]android.Intent{
		"a.b":                        {Action: android.ActionMain, Categories: launcher, Package: "a.b"},
		"a.b/.C":                     {Action: android.ActionMain, Categories: launcher, Component: component},
		"-a act a.b/.C":              {Action: "act", Component: component},
		"-n a.b/.C -f -1":            {Component: component, Flags: 0xffffffff},
		"-d x:y -t a/b -c k -c k":    {Data: "x:y", Type: "a/b", Categories: []string{"k"}},
		"https://example.org/":       {Action: android.ActionView, Data: "https://example.org/"},
		"-p p --receiver-foreground": {Package: "p", Flags: android.FlagReceiverForeground},
		"-a x --activity-clear-top":  {Action: "x", Flags: android.FlagClearTop},
		"-a x --es s t --ez z 1 --ei i 0x10 --eia l 1,010 --ef f 1.50 --esn n --ecn c a.b/.C": {
			Action: "x", Extras: android.Bundle{"s": "t", "z": "true", "i": "16", "l": "1,8", "f": "1.50", "n": "", "c": "a.b/a.b.C"},
		},
		"android-app://a.b":                                    {Action: android.ActionMain, Package: "a.b"},
		"android-app://a.b/https/host/p?q":                     {Action: android.ActionView, Package: "a.b", Data: "https://host/p?q"},
		"android-app://a.b#Intent;action=x;B.z=TRUE;i.n=7;end": {Action: "x", Package: "a.b", Extras: android.Bundle{"z": "true", "n": "7"}},
		"intent://host#Intent;scheme=s;action=act;category=k;component=a.b/.C;launchFlags=0x10;S.a%20b=c%3Bd;end": {
			Action: "act", Data: "s://host", Categories: []string{"k"}, Component: component, Flags: 0x10, Extras: android.Bundle{"a b": "c;d"},
		},
	} {
		got, err := readIntent(line)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got)\n%s", line, err, diff)
		}
	}
}

var badIntents = map[string]string{
	"":                           "No intent supplied",
	"--es k v":                   "No intent supplied",
	"-a":                         `Argument expected after "-a"`,
	"-a x --es k":                `Argument expected after "--es"`,
	"-n nothing":                 "Bad component name: nothing",
	"--activity-unheard-of a.b":  "Unknown option: --activity-unheard-of",
	"-f 0x100000000 a.b":         `For input string: "0x100000000"`,
	"--ei k 2147483648 a.b":      `For input string: "2147483648"`,
	"--ez k maybe a.b":           `For input string: "maybe"`,
	"--ela k 1,,2 a.b":           `For input string: ""`,
	"intent:#Intent;S.a=b":       `No "end" in intent:#Intent;S.a=b`,
	"intent:#Intent;i.a=b;end":   `For input string: "b"`,
	"--debug-log-resolution a.b": "Unknown option: --debug-log-resolution",
	"intent:#Intent;what=b;end":  "Unknown field what in intent:#Intent;what=b;end",
}

func TestBadIntents(t *testing.T) {
	for line, want := range badIntents {
		if _, err := readIntent(line); message(err) != want {
			t.Errorf("%q: got %v, want %s", line, err, want)
		}
	}
}

// The system server reads any user's arguments, so no arguments may cause a panic.
func FuzzIntent(f *testing.F) {
	for line := range badIntents {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if intent, _ := readIntent(line); !strings.HasPrefix(intent.String(), "Intent {") {
			t.Errorf("%q gave %s", line, intent)
		}
	})
}
