package phone

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

// form is a shell command with a placeholder, such as <package>, for each part that varies.
type form string

// forms is the list of commands. The functions that reach a Shell take a form, so nothing else can be sent.
var forms []form

func listed(f form) form {
	forms = append(forms, f)
	return f
}

const (
	logFormat     = "-v threadtime -v epoch -v usec"
	launchBuffers = "-b main -b system -b events"
	userBuffers   = "-b main -b system -b crash"
	launchTags    = "ActivityManager:I ActivityTaskManager:I sysui_multi_action am_proc_start am_proc_bound am_crash " +
		"am_pause_activity am_restart_activity am_resume_activity am_activity_launch_time " +
		"am_on_paused_called am_on_create_called am_on_start_called am_on_resume_called " +
		"wm_pause_activity wm_restart_activity wm_resume_activity wm_activity_launch_time " +
		"wm_on_paused_called wm_on_create_called wm_on_start_called wm_on_resume_called"
)

// Commands that only read.
var (
	getProperties  = listed("getprop")
	getDropCaches  = listed("getprop perf.drop_caches")
	listProcesses  = listed("ps -A -w -o PID,PPID,UID,RSS,TCNT,NAME")
	listProcesses7 = listed("ps")
	dumpPackages   = listed("dumpsys package packages")
	dumpPackage    = listed("dumpsys package <package>")
	dumpActivities = listed("dumpsys activity activities")
	dumpStartInfo  = listed("dumpsys activity start-info <package>")
	dumpThermal    = listed("dumpsys thermalservice")
	dumpPolicy     = listed("dumpsys window policy")
	queryIntent    = listed("cmd package query-activities --brief <intent>")
	logNewest      = listed("logcat " + launchBuffers + " " + logFormat + " -t 1")
	logSince       = listed("logcat " + launchBuffers + " " + logFormat + " -t <time> -s " + launchTags)
	logDump        = listed("logcat " + userBuffers + " " + logFormat + " -v uid -d")
	logDumpTail    = listed("logcat " + userBuffers + " " + logFormat + " -v uid -t <number>")
	logFollow      = listed("logcat " + userBuffers + " " + logFormat + " -v uid")
	logFollowTail  = listed("logcat " + userBuffers + " " + logFormat + " -v uid -T <number>")
	screenshot     = listed("screencap -p")
)

// Commands that act.
var (
	pressKey       = listed("input keyevent <number>")
	tap            = listed("input tap <number> <number>")
	swipe          = listed("input swipe <number> <number> <number> <number> <number>")
	typeText       = listed("input text <text>")
	startActivity  = listed("am start -W <intent>")
	forceStop      = listed("am force-stop <package>")
	setDropCaches  = listed("setprop perf.drop_caches <number>")
	compile        = listed("cmd package compile -f -m <filter> <package>")
	resetCompile   = listed("cmd package compile --reset <package>")
	installCreate  = listed("cmd package install-create -r -t")
	installWrite   = listed("cmd package install-write -S <number> <number> <number>.apk -")
	installCommit  = listed("cmd package install-commit <number>")
	installAbandon = listed("cmd package install-abandon <number>")
	uninstall      = listed("pm uninstall <package>")
)

// Commands returns every command that the package can send to a phone.
func Commands() []string {
	list := make([]string, len(forms))
	for i, f := range forms {
		list[i] = string(f)
	}
	return list
}

const (
	plainWord = `[\w.,:/@%+=-]+`
	// word matches what quote returns.
	word = `(?:` + plainWord + `|'(?:[^']|'\\'')*')`
)

var (
	placeholder = regexp.MustCompile(`<[a-z]+>`)
	isPlainWord = regexp.MustCompile(`^` + plainWord + `$`).MatchString

	allowed = sync.OnceValue(func() *regexp.Regexp {
		option := `(?:-[acdtpnf] ` + word + `|--es ` + word + ` ` + word + `)`
		patterns := strings.NewReplacer(
			"<package>", `[A-Za-z][\w.]*`, "<number>", `\d+`, "<time>", `\d+\.\d+`, "<filter>", `[a-z][a-z-]*`,
			"<text>", word, "<intent>", option+`(?: `+option+`)*`)
		var alternatives []string
		for _, f := range forms {
			alternatives = append(alternatives, patterns.Replace(regexp.QuoteMeta(string(f))))
		}
		return regexp.MustCompile(`^(?:` + strings.Join(alternatives, "|") + `)$`)
	})
)

// Allowed reports whether a shell command is one of Commands, with its placeholders filled safely.
func Allowed(command string) bool { return allowed().MatchString(command) }

// maxCommand is what fits in one message to the adbd of any release.
const maxCommand = 4000

// fill replaces the placeholders in order, and checks the result against the list.
func (f form) fill(values ...string) (string, error) {
	command := placeholder.ReplaceAllStringFunc(string(f), func(string) string {
		value := values[0]
		values = values[1:]
		return value
	})
	if len(command) > maxCommand {
		return "", link.Errorf(link.KindInvalid, "the command for the phone would be %d bytes, and the limit is %d: shorten the text",
			len(command), maxCommand)
	}
	if strings.Contains(command, "\x00") || !Allowed(command) {
		return "", link.Errorf(link.KindInvalid, "%.200q is not sent to a phone: it has a value that does not fit %.80q", command, f)
	}
	return command, nil
}

// quote makes text one word for the shell.
func quote(text string) string {
	if isPlainWord(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// intentOptions writes an intent as am and pm take it.
func intentOptions(intent android.Intent) string {
	var words []string
	add := func(option, value string) {
		if value != "" {
			words = append(words, option, quote(value))
		}
	}
	add("-a", intent.Action)
	for _, category := range intent.Categories {
		add("-c", category)
	}
	add("-d", intent.Data)
	add("-t", intent.Type)
	if intent.Flags != 0 {
		add("-f", "0x"+strconv.FormatUint(uint64(intent.Flags), 16))
	}
	for _, key := range slices.Sorted(maps.Keys(intent.Extras)) {
		words = append(words, "--es", quote(key), quote(intent.Extras[key]))
	}
	add("-p", intent.Package)
	if !intent.Component.IsZero() {
		add("-n", intent.Component.Short())
	}
	return strings.Join(words, " ")
}

// checkIntent refuses control characters in the fields that am prints back, where a line break could pose as am's own output.
func checkIntent(intent android.Intent) error {
	if strings.ContainsFunc(intent.Fields(), unicode.IsControl) {
		return link.Errorf(link.KindInvalid, "the intent %.200q has a control character: remove it", intent.Fields())
	}
	for _, name := range []string{intent.Package, intent.Component.Package} {
		if name == "" {
			continue
		}
		if err := checkPackage(name); err != nil {
			return err
		}
	}
	return nil
}

func checkPackage(name string) error {
	if err := android.CheckPackageName(name); err != nil {
		return link.Errorf(link.KindInvalid, "%v", err)
	}
	return nil
}
