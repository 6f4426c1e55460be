package android

import (
	"strings"
	"testing"
)

func TestComponentNames(t *testing.T) {
	for _, c := range []struct{ text, long, short string }{
		{"org.a/.Main", "org.a/org.a.Main", "org.a/.Main"},
		{"org.a/org.a.ui.Main$Inner", "org.a/org.a.ui.Main$Inner", "org.a/.ui.Main$Inner"},
		{"org.a/org.ab.Main", "org.a/org.ab.Main", "org.a/org.ab.Main"},
		{"org.a/Main", "org.a/Main", "org.a/Main"},
	} {
		if name, err := ParseComponent(c.text); err != nil || name.String() != c.long || name.Short() != c.short {
			t.Errorf("%s: got %s and %s, %v", c.text, name, name.Short(), err)
		}
	}
	for _, text := range []string{"", "org.a", "org.a/", "/.Main", "org.a/."} {
		if name, err := ParseComponent(text); err == nil || !name.IsZero() {
			t.Errorf("%q: got %s, %v", text, name, err)
		}
	}
}

func TestIntentsPrintAsOnAndroid(t *testing.T) {
	main := ComponentName{"org.a", "org.a.Main"}
	for want, intent := range map[string]Intent{
		"Intent {  }": {},
		"Intent { act=android.intent.action.MAIN cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=org.a/.Main }": LauncherIntent(main),
		"Intent { cat=[a,b] dat=tel:1 typ=text/plain pkg=org.a (has extras) }": {
			Categories: []string{"a", "b"}, Data: "tel:1", Type: "text/plain", Package: "org.a", Extras: Bundle{"key": "secret"},
		},
	} {
		if got := intent.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFilterEquals(t *testing.T) {
	base := Intent{Action: "go", Categories: []string{"a", "b"}}
	for _, c := range []struct {
		change func(*Intent)
		equal  bool
	}{
		{func(i *Intent) { i.Flags, i.Extras = FlagNewTask, Bundle{"a": "b"} }, true},
		{func(i *Intent) { i.Categories = []string{"b", "a", "a"} }, true},
		{func(i *Intent) { i.Categories = []string{"a"} }, false},
		{func(i *Intent) { i.Action = "" }, false},
		{func(i *Intent) { i.Data = "tel:1" }, false},
		{func(i *Intent) { i.Type = "a/b" }, false},
		{func(i *Intent) { i.Package = "org.a" }, false},
		{func(i *Intent) { i.Component.Class = "org.a.Main" }, false},
	} {
		other := base
		c.change(&other)
		if base.FilterEquals(other) != c.equal || other.FilterEquals(base) != c.equal {
			t.Errorf("%v and %v: want equal to be %v", base, other, c.equal)
		}
	}
}

func TestParseActivityFlags(t *testing.T) {
	for text, want := range map[string]Flags{
		"NEW_TASK": FlagNewTask, "flag_activity_clear_top": FlagClearTop, " single-top ": FlagSingleTop,
		"0x10000000,CLEAR_TASK,new_task": FlagNewTask | FlagClearTask, "32": FlagIncludeStoppedPackages,
	} {
		if got, err := ParseActivityFlags(strings.Split(text, ",")); got != want || err != nil {
			t.Errorf("%q: got %#x, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "NEWTASK", "-1", "0x100000000"} {
		if _, err := ParseActivityFlags([]string{"CLEAR_TOP", text}); err == nil || !strings.Contains(err.Error(), "one of NEW_TASK, ") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestPercentDecode(t *testing.T) {
	for text, want := range map[string]string{
		"a+b": "a+b", "%41": "A", "caf%C3%a9%20": "café ", "%2541": "%41", "100%": "100%", "%4": "%4", "%zz%+1": "%zz%+1",
	} {
		if got := PercentDecode(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
