//go:build linux

package logcat

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

var (
	formats   = []string{"brief", "long", "process", "raw", "tag", "thread", "threadtime", "time"}
	modifiers = []string{"color", "colour", "descriptive", "epoch", "nsec", "printable", "uid", "usec", "UTC", "year", "zone"}
)

// printer writes entries in one format.
type printer struct {
	*command.Call
	format   string
	modifier map[string]bool
	// events is set for binary and for descriptive output.
	events eventTable
	// dividerPrinted holds the buffers whose "beginning of" line has been printed. It is nil if no such lines are wanted.
	dividerPrinted map[android.LogBuffer]bool
	previous       android.LogBuffer
}

func newPrinter(c *command.Call, dividers bool) (*printer, error) {
	p := &printer{Call: c, format: "threadtime", modifier: map[string]bool{}}
	if dividers {
		p.dividerPrinted = map[android.LogBuffer]bool{}
	}
	for word := range strings.FieldsFuncSeq(cmp.Or(strings.Join(c.Values("v"), ","), os.Getenv("ANDROID_PRINTF_LOG")), isSeparator) {
		switch {
		case slices.Contains(formats, word):
			p.format = word
		case slices.Contains(modifiers, word):
			p.modifier[word] = true
		default:
			return nil, fmt.Errorf("invalid parameter to -v: %s: use %s", word, strings.Join(slices.Concat(formats, modifiers), ", "))
		}
	}
	if c.Has("B") || p.modifier["descriptive"] {
		p.events = loadEventTable()
	}
	return p, nil
}

func (p *printer) print(e android.LogEntry) {
	if p.Has("B") {
		p.Print(string(p.events.encode(e)))
		return
	}
	p.printDivider(e.Buffer)
	prefix, suffix := p.prefixAndSuffix(e)
	message := strings.TrimSuffix(e.Message, "\n")
	if p.modifier["descriptive"] && e.Buffer == android.LogEvents {
		message = p.events[e.Tag].describe(message)
	}
	if p.modifier["printable"] {
		message = printable(message)
	}
	if p.modifier["color"] || p.modifier["colour"] {
		colour := [...]int{231, 75, 40, 166, 196, 196}[min(e.Priority-android.LogVerbose, 5)]
		prefix, suffix = fmt.Sprintf("\x1b[38;5;%dm%s", colour, prefix), suffix+"\x1b[0m"
	}
	if p.format == "long" {
		p.Println(prefix + message + suffix)
		return
	}
	for line := range strings.SplitSeq(message, "\n") {
		p.Println(prefix + line + suffix)
	}
}

func (p *printer) printDivider(buffer android.LogBuffer) {
	switch {
	case p.dividerPrinted == nil:
		return
	case !p.dividerPrinted[buffer]:
		p.Println("--------- beginning of " + bufferNames[buffer])
	case buffer != p.previous && p.Has("D"):
		p.Println("--------- switch to " + bufferNames[buffer])
	}
	p.dividerPrinted[buffer], p.previous = true, buffer
}

// prefixAndSuffix returns what goes before and after each line. Goroutines have no thread of their own, so the thread id is the pid.
func (p *printer) prefixAndSuffix(e android.LogEntry) (prefix, suffix string) {
	level, pid, owner := e.Priority.Letter(), fmt.Sprintf("%5d", e.PID), ""
	if p.modifier["uid"] {
		owner = fmt.Sprintf("%5d:", e.UID)
		if p.format == "threadtime" {
			owner = fmt.Sprintf("%5d ", e.UID)
		}
	}
	switch p.format {
	case "brief":
		return fmt.Sprintf("%s/%-8s(%s): ", level, e.Tag, owner+pid), ""
	case "process":
		return fmt.Sprintf("%s(%s) ", level, owner+pid), "  (" + e.Tag + ")"
	case "tag":
		return fmt.Sprintf("%s/%-8s: ", level, e.Tag), ""
	case "thread":
		return fmt.Sprintf("%s(%s:%s) ", level, owner+pid, pid), ""
	case "time":
		return fmt.Sprintf("%s %s/%-8s(%s): ", p.timestamp(e.Time()), level, e.Tag, owner+pid), ""
	case "threadtime":
		return fmt.Sprintf("%s %s %s %s %-8s: ", p.timestamp(e.Time()), owner+pid, pid, level, e.Tag), ""
	case "long":
		return fmt.Sprintf("[ %s %s:%s %s/%-8s ]\n", p.timestamp(e.Time()), owner+pid, pid, level, e.Tag), "\n"
	}
	return "", ""
}

func (p *printer) timestamp(t time.Time) string {
	layout, fraction := "01-02 15:04:05", ".000"
	if p.modifier["nsec"] {
		fraction = ".000000000"
	} else if p.modifier["usec"] {
		fraction = ".000000"
	}
	if p.modifier["epoch"] {
		return fmt.Sprintf("%19d%s", t.Unix(), t.Format(fraction))
	}
	if p.modifier["year"] {
		layout = time.DateTime
	}
	if p.modifier["UTC"] {
		t = t.UTC()
	}
	if p.modifier["zone"] || p.modifier["UTC"] {
		fraction += " -0700"
	}
	return t.Format(layout + fraction)
}

// printable escapes control characters, and bytes that are not UTF-8.
func printable(message string) string {
	var out strings.Builder
	for message != "" {
		r, size := utf8.DecodeRuneInString(message)
		if r < ' ' && r != '\n' && r != '\t' || r == 0x7f || r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&out, "\\x%02X", message[0])
		} else {
			out.WriteRune(r)
		}
		message = message[size:]
	}
	return out.String()
}
