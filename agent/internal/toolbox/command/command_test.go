//go:build linux

package command

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// invoke runs a command in process, and returns what it wrote to both of its outputs.
func invoke(t *testing.T, cmd Command, args ...string) (output string, status int) {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	status = cmd.Invoke(args, Streams{Out: file, Err: file})
	written, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	return string(written), status
}

func TestOptionParsing(t *testing.T) {
	const options, help = "abn#t: all=a color? size# 0-9=n", ` (see "x --help")` + "\n"
	for _, c := range []struct{ options, args, want string }{
		{options, "-ab f -t v g", "[{a } {b } {t v}] [f g]"},
		{options, "-atv -t -b -", "[{a } {t v} {t -b}] [-]"},
		{options, "-a -- -b", "[{a }] [-b]"},
		{options, "--all --color=auto --size 2k --size=3 -15", "[{a } {color auto} {size 2k} {size 3} {n 15}] []"},
		{"+a", "-a f -a", "[{a }] [f -a]"},
		{"", "-a", "[] [-a]"},
		{options, "--help", "usage: x [FILE]\n"},
		{options, "-az", "x: Unknown option z" + help},
		{options, "-:", "x: Unknown option :" + help},
		{options, "-é", "x: Unknown option é" + help},
		{options, "--all=no", "x: Option a takes no value" + help},
		{options, "--col", "x: Unknown option col" + help},
		{options, "-t", "x: Missing argument to -t" + help},
		{options, "-n -1", "x: -n < 0" + help},
		{options, "-n x", "x: not integer: x\n"},
		{options, "f g h", "x: Max 2 argument(s)" + help},
	} {
		cmd := Command{Name: "x", Usage: "[FILE]", Options: c.options, MaxArgs: 2, Run: func(c *Call) error {
			c.Printf("%v %v", c.Options(), c.Args)
			return nil
		}}
		if got, status := invoke(t, cmd, strings.Fields(c.args)...); got != c.want || (status == 1) != strings.HasPrefix(c.want, "x:") {
			t.Errorf("%s: got %q and status %d, want %q", c.args, got, status, c.want)
		}
	}
}

func TestErrorsBecomeMessagesAndStatuses(t *testing.T) {
	for _, c := range []struct {
		err    error
		want   string
		status int
	}{
		{nil, "out\n", 0},
		{Exit(7), "out\n", 7},
		{WithSubject("f", syscall.ENOENT), "out\nx: f: No such file or directory\n", 2},
		{&os.LinkError{Old: "a", New: "b", Err: syscall.EEXIST}, "out\nx: b: File exists\n", 2},
		{WithSubject("f", syscall.EPIPE), "out\n", 141},
	} {
		got, status := invoke(t, Command{Name: "x", ErrorStatus: 2, Run: func(call *Call) error {
			call.Println("out")
			return c.err
		}})
		if got != c.want || status != c.status {
			t.Errorf("%v: got %q and status %d, want %q and %d", c.err, got, status, c.want, c.status)
		}
	}
}

// check compares a function's printed results with a table. The expected result of bad input is "error".
func check[T any](t *testing.T, function func(string) (T, error), cases map[string]string) {
	t.Helper()
	for input, want := range cases {
		value, err := function(input)
		got := fmt.Sprint(value)
		if err != nil {
			got = "error"
		}
		if got != want {
			t.Errorf("%q: got %s (%v), want %s", input, got, err, want)
		}
	}
}

func TestSizes(t *testing.T) {
	check(t, ParseSize, map[string]string{
		"0": "0", "010": "10", "3c": "3", "3w": "6", "2b": "1024", "1K": "1024", "1m": "1048576", "2G": "2147483648",
		"": "error", "k": "error", "1.5": "error", "1t": "error", "9999999999999g": "error",
	})
	for size, want := range map[int64]string{0: "0", 999: "999", 1024: "1.0K", 10239: "10K", 3565158: "3.4M", 1 << 60: "1024P"} {
		if got := HumanSize(size); got != want {
			t.Errorf("HumanSize(%d) = %s, want %s", size, got, want)
		}
	}
}

func TestApplyMode(t *testing.T) {
	check(t, func(change string) (string, error) {
		mode, err := ApplyMode(change, syscall.S_IFREG|0o640, 0o022)
		return fmt.Sprintf("%o", mode), err
	}, map[string]string{
		"4755": "4755", "+w": "640", "a+w": "662", "u+x,go=u": "777", "a+X": "640", "u+x,a+X": "751", "=": "0", "g-r+w": "620", "ug+s,+t": "7640",
		"": "error", "8": "error", "17777": "error", "u": "error", "u+q": "error", "u+x,": "error",
	})
}

func TestParseSignal(t *testing.T) {
	check(t, func(text string) (int, error) {
		sig, err := ParseSignal(text)
		return int(sig), err
	}, map[string]string{"0": "0", "9": "9", "term": "15", "SIGHUP": "1", "": "error", "-1": "error", "32": "error", "SIG": "error"})
}

func TestTimes(t *testing.T) {
	check(t, func(text string) (string, error) {
		when, err := ParseTime(text, time.Local)
		formatted, _ := Strftime("%F %T", when)
		return formatted, err
	}, map[string]string{
		"2020-02-29": "2020-02-29 00:00:00", "202002291305.06": "2020-02-29 13:05:06", "2002291305": "2020-02-29 13:05:00",
		"2021-02-29": "error", "@": "error", "": "error",
	})
	if got, _ := Strftime("%s.%N %u%w %% 1 Jan %", time.Unix(3*86400, 5).UTC()); got != "259200.000000005 70 % 1 Jan %" {
		t.Errorf("Strftime gave %q", got)
	}
}

func TestAccounts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "passwd")
	if err := os.WriteFile(path, []byte("root:x:0:0\nbroken\nshell:x:2000:2000\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	accounts := Accounts{func() map[int]string { return readAccounts(path) }}
	check(t, accounts.ID, map[string]string{"shell": "2000", "u0_a12": "10012", "77": "77", "broken": "error", "u0_a": "error", "-1": "error"})
	for id, want := range map[int]string{0: "root", 10012: "u0_a12", 77: "77"} {
		if got := accounts.Name(id); got != want {
			t.Errorf("Name(%d) = %s, want %s", id, got, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	check(t, func(source string) (string, error) { return TranslateRegexp(source, false) }, map[string]string{
		`\(a\|b\)\{2\}`: `(a|b){2}`, `(a|b)+`: `\(a\|b\)\+`, `*a*`: `\*a*`, `^a^$b$`: `^a\^\$b$`, `[]\]`: `[\]\\]`, `\<e`: `\be`,
		`a\`: "error", `\1`: "error",
	})
	for _, c := range []struct {
		glob, text string
		want       bool
	}{{"*", ".a/b\n", true}, {"?", "é", true}, {"[!a]", "a", false}, {`\*`, "a", false}, {"[z-a]", "[z-a]", true}, {"a", "A", false}} {
		if got := Glob(c.glob, false).MatchString(c.text); got != c.want {
			t.Errorf("Glob(%q) on %q = %t", c.glob, c.text, got)
		}
	}
}

func TestLookPathPrefersAnExecutable(t *testing.T) {
	dir := t.TempDir()
	for path, mode := range map[string]os.FileMode{"a/x": 0o644, "b/x": 0o755, "a/y": 0o644, "z": 0o755} {
		path = filepath.Join(dir, path)
		if os.MkdirAll(filepath.Dir(path), 0o755) != nil || os.WriteFile(path, nil, mode) != nil {
			t.Fatalf("cannot create %s", path)
		}
	}
	check(t, func(name string) (string, error) { return strings.TrimPrefix(LookPath(name, "a:b:", dir), dir), nil },
		map[string]string{"x": "/b/x", "y": "/a/y", "z": "/./z", "a": "", "a/x": "/a/x", "b/y": ""})
}

func TestDecodeText(t *testing.T) {
	check(t, func(data string) (string, error) { return DecodeText([]byte(data)), nil }, map[string]string{
		"": "", "a\xff": "a\xff", "\xef\xbb\xbfa": "a", "\xff\xfe\xe9\x00": "é", "\xfe\xff\x00a\x00": "a", "\xff\xfe": "",
	})
}
