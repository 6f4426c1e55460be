package rc

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

const script = `# A comment.
on boot && property:a=1 && property:b=*
    write /x "two words" # and another
    setprop empty ""

service daemon /bin/daemon one\ word \
        --next=a#b
    class main late
    user system
    group shell 3003
    socket control stream 660 root system
    setenv KEY a\tb
    oneshot
    onrestart restart other
`

func TestParse(t *testing.T) {
	want := &Script{
		Actions: []*Action{{
			Event: "boot", Conditions: map[string]string{"a": "1", "b": "*"},
			Commands: []Command{{3, "write", []string{"/x", "two words"}}, {4, "setprop", []string{"empty", ""}}},
		}},
		Services: []*Service{{
			Name: "daemon", Args: []string{"/bin/daemon", "one word", "--next=a#b"}, Classes: []string{"main", "late"},
			UID: 1000, Groups: []int{2000, 3003}, Environment: []string{"KEY=a\tb"}, OneShot: true,
			Sockets:   []Socket{{"control", Ownership{Mode: 0o660, GID: 1000}}},
			OnRestart: []Command{{14, "restart", []string{"other"}}},
		}},
	}
	for name, text := range map[string]string{"clean": script, "from Windows": "\uFEFF" + strings.ReplaceAll(script, "\n", "\r\n")} {
		got, err := Parse(text)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Error(name, err, diff)
		}
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"start x":                                 `line 1: expected "on" or "service"`,
		"on boot\n\n  chant x":                    `line 3: unknown command "chant"`,
		"on boot\n  start":                        "line 2: start needs at least 1",
		"on boot\n  start \"x":                    "line 2: a quote is not closed",
		"on boot\n  start x\\":                    "line 2: the script ends in a backslash",
		"on boot && init":                         "line 1: an action has at most one event",
		"on boot or init":                         "line 1: join triggers with &&",
		"on property:x":                           "line 1: write property:NAME=VALUE",
		"service a /a\nservice a /b":              `line 2: service "a" is defined twice`,
		"service a /a\n user somebody":            `line 2: unknown user or group "somebody"`,
		"service a /a\n socket ../s stream 600":   `line 2: "../s" cannot name a socket`,
		"service a /a\n socket s stream 999":      `line 2: "999" is not an octal mode`,
		"service a /a\n critical very":            "line 2: critical takes at most 0",
		strings.Repeat("#\n", MaxSize/2) + "on x": "larger than 256 KiB",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v, want %q", text, err, want)
		}
	}
}

func TestExpand(t *testing.T) {
	property := func(name string) string { return map[string]string{"a": "${b}"}[name] }
	if got, err := Expand("x${a}y${b:-z}", property); got != "x${b}yz" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, word := range []string{"${b}", "${a"} {
		if got, err := Expand(word, property); err == nil {
			t.Errorf("%s gave %q", word, got)
		}
	}
}

// FuzzParse holds that init can run whatever is accepted without counting arguments again.
func FuzzParse(f *testing.F) {
	shipped, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(f), "images/rootfs/system/etc/init.rc"))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(shipped))
	f.Add(script)
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil {
			return
		}
		var commands []Command
		for _, a := range parsed.Actions {
			commands = append(commands, a.Commands...)
		}
		for _, s := range parsed.Services {
			commands = append(commands, s.OnRestart...)
			if len(s.Args) == 0 {
				t.Fatalf("service %q has no program", s.Name)
			}
		}
		for _, c := range commands {
			if arity, known := commandArity[c.Name]; !known || len(c.Args) < arity.least || len(c.Args) > arity.most {
				t.Fatalf("accepted %+v", c)
			}
			for _, arg := range c.Args {
				_, _ = Expand(arg, func(string) string { return arg })
			}
		}
	})
}
