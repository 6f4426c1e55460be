package phone

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

func TestDocsListEveryCommand(t *testing.T) {
	page, err := os.ReadFile("../../../docs/phone-timing.md")
	must(t, err)
	_, section, _ := strings.Cut(string(page), "\n## Commands\n")
	var documented []string
	for _, match := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|").FindAllStringSubmatch(section, -1) {
		documented = append(documented, match[1])
	}
	if !slices.Equal(slices.Sorted(slices.Values(documented)), slices.Sorted(slices.Values(Commands()))) {
		t.Errorf("the page must list:\n%s", strings.Join(Commands(), "\n"))
	}
}

func TestAllowedRefusesAllElse(t *testing.T) {
	for _, command := range []string{
		"", "reboot", "logcat -c", "pm clear a.b", "getprop; reboot", "getprop\nreboot", "am force-stop a.b && reboot", "am force-stop $(id)",
		"am start -W -d 'a'; reboot; ''", "am start -W -n a.b/.C$D", "am start -W -S -n a.b/.C", "setprop sys.powerctl 1", "pm uninstall -k",
	} {
		if Allowed(command) {
			t.Errorf("%q is allowed", command)
		}
	}
}

// FuzzQuoting has a real shell parser read a command, which must be one call whose words are the user's text.
func FuzzQuoting(f *testing.F) {
	for _, seed := range []string{"a b", "it's", "$(id)`id`", "a;b|c&d\n", "*", "~", "'", `\`, "<package>", "{a,b}", "日本", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ReplaceAll(strings.ToValidUTF8(text, ""), "\r", "") // the parser refuses the one and drops the other
		command, err := startActivity.fill(intentOptions(android.Intent{Extras: android.Bundle{text: text}}))
		if err != nil {
			if len(text) < 100 && !strings.Contains(text, "\x00") {
				t.Fatal(err)
			}
			return
		}
		file, err := syntax.NewParser(syntax.Variant(syntax.LangMirBSDKorn)).Parse(strings.NewReader(command), "")
		must(t, err)
		words, err := expand.Fields(nil, file.Stmts[0].Cmd.(*syntax.CallExpr).Args...)
		if err != nil || len(file.Stmts) != 1 || !slices.Equal(words, []string{"am", "start", "-W", "--es", text, text}) {
			t.Errorf("%s: %q, %v", command, words, err)
		}
	})
}

func TestNameFromThePhoneIsQuoted(t *testing.T) {
	s := newScript(t, 34)
	s.on("cmd package query-activities", "com.example.shop/.Outer$Inner;'\n")
	s.launchAs("")
	if s.count(startApp+` -n 'com.example.shop/.Outer$Inner;'\'''`) != 1 {
		t.Errorf("%q", s.sent)
	}
}

func compiledAs(filter string) string { return strings.Replace(appDump, "=verify", "="+filter, 1) }

func TestCompileModeIsPutBack(t *testing.T) {
	const putBack = "cmd package compile -f -m verify " + app
	for name, c := range map[string]struct {
		before, later, want string
		end                 func(*script)
	}{
		"after a crash":           {appDump, compiledAs("speed"), putBack, nil},
		"by a launch without one": {appDump, compiledAs("speed"), putBack, func(s *script) { s.launchAs("") }},
		"never compiled":          {compiledAs("run-from-apk"), compiledAs("speed"), "cmd package compile --reset " + app, nil},
		"still not compiled":      {compiledAs("run-from-apk"), compiledAs("run-from-apk"), "", nil},
		"installed again":         {appDump, strings.ReplaceAll(compiledAs("speed"), "shop-1", "shop-2"), "", nil},
		"removed":                 {appDump, "Unable to find package: " + app, "", nil},
	} {
		s := newScript(t, 34)
		s.on("dumpsys package", c.before, compiledAs("everything"), compiledAs("everything"), compiledAs("speed"))
		for _, filter := range []string{"everything", "speed", "speed"} {
			if got := s.launch(link.LaunchRequest{Compile: filter}); len(got.Warnings) > 0 {
				t.Errorf("%s: %v", name, got.Warnings)
			}
		}
		if s.count("cmd package compile") != 2 || len(s.journal.changes) != 1 {
			t.Fatalf("%s: %+v after %q", name, s.journal, s.sent)
		}
		s.sent = nil
		s.on("dumpsys package", c.later)
		if c.end != nil {
			c.end(s)
		} else {
			s.connect()
			must(t, s.Restore(t.Context()))
		}
		compiles := slices.DeleteFunc(s.sent, func(command string) bool { return !strings.Contains(command, " compile ") })
		if strings.Join(compiles, ";") != c.want || len(s.journal.changes) != 0 {
			t.Errorf("%s: %+v after %q", name, s.journal, compiles)
		}
	}
}

func TestNothingChangesWithoutTheJournal(t *testing.T) {
	s := newScript(t, 34)
	s.journal.saveErr = errors.New("disk full")
	_, err := s.Launch(t.Context(), link.LaunchRequest{Intent: android.Intent{Package: app}, Compile: "speed"})
	if err == nil || s.count("cmd package compile") != 0 {
		t.Errorf("%v after %q", err, s.sent)
	}
}

func TestFailedRestoreStaysInTheJournal(t *testing.T) {
	for prefix, reply := range map[string]output{
		"cmd package compile": {stdout: "Failure: package could not be compiled"},
		"dumpsys package":     {stderr: "Can't find service: package"},
	} {
		s := newScript(t, 34)
		s.on("dumpsys package", appDump, compiledAs("speed"))
		s.launch(link.LaunchRequest{Compile: "speed"})
		s.replies[prefix] = []output{reply}
		if err := s.Restore(t.Context()); err == nil || len(s.journal.changes) != 1 {
			t.Errorf("%s: %v, %+v", prefix, err, s.journal)
		}
	}
}

func TestEndlessOutputIsRefused(t *testing.T) {
	s := newScript(t, 34)
	s.on("screencap", strings.Repeat("x", maxStdout+1))
	if _, err := s.Screenshot(t.Context()); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Error(err)
	}
}

func TestTextIsTypedLiterally(t *testing.T) {
	s := newScript(t, 34)
	must(t, s.Text(t.Context(), "a b; 5%s"))
	if !slices.Equal(s.sent, []string{"input text 'a b; 5%'", "input text s"}) {
		t.Errorf("%q", s.sent)
	}
}

func TestAbsenceNeedsProof(t *testing.T) {
	s := newScript(t, 34)
	for _, reply := range []string{"", "garbage", appDump + "*** SERVICE 'package' DUMP TIMEOUT (10000ms) EXPIRED ***"} {
		s.on("dumpsys package", reply)
		if stamp, err := s.Installation(t.Context(), "com.example.other"); err == nil {
			t.Errorf("%q gave the stamp %q", reply, stamp)
		}
	}
}

func TestScreenshotSkipsAWarning(t *testing.T) {
	const image = "\x89PNG\r\n\x1a\npixels"
	s := newScript(t, 34)
	s.on("screencap", "[Warning] Multiple displays were found\n"+image, "Capturing failed")
	if got, err := s.Screenshot(t.Context()); string(got) != image {
		t.Errorf("%q, %v", got, err)
	}
	if _, err := s.Screenshot(t.Context()); err == nil || !strings.Contains(err.Error(), "Capturing failed") {
		t.Error(err)
	}
}
