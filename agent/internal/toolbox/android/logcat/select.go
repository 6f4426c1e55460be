//go:build linux

package logcat

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// silent is the "S" of a filter: a priority above that of any entry.
const silent = android.LogFatal + 1

// selection chooses the entries to print.
type selection struct {
	// minPriority maps a tag, or "*", to the lowest priority that is shown.
	minPriority map[string]android.LogPriority
	pid         int
	uids        []int
	// since hides older entries. If tailCount is not 0, only that many of the existing entries are considered.
	since     time.Time
	tailCount int
	// remaining is how many more matching entries -m allows, and is negative if there is no limit.
	remaining int64
	pattern   *regexp.Regexp
	// printAll, for --print, also prints the entries that do not match pattern.
	printAll bool
}

func parsePriority(text string) (android.LogPriority, bool) {
	if text == "" {
		return 0, false
	}
	i := max(strings.Index("VDIWEFS", strings.ToUpper(text[:1])), strings.Index("2345678", text[:1]))
	return android.LogVerbose + android.LogPriority(i), i >= 0
}

func newSelection(c *command.Call) (s *selection, err error) {
	s = &selection{
		minPriority: map[string]android.LogPriority{}, pid: int(c.Number("pid", 0)),
		remaining: cmp.Or(c.Number("m", 0), -1), printAll: c.Has("print"),
	}
	if s.printAll && (!c.Has("e") || !c.Has("m")) {
		return nil, c.UsageError("--print needs both --regex and --max-count")
	}
	for name := range strings.FieldsFuncSeq(strings.Join(c.Values("uid"), ","), isSeparator) {
		uid, err := command.Users.ID(name)
		if err != nil {
			return nil, err
		}
		s.uids = append(s.uids, uid)
	}
	if c.Has("s") {
		s.minPriority["*"] = silent
	}
	for spec := range strings.FieldsFuncSeq(cmp.Or(strings.Join(c.Args, " "), os.Getenv("ANDROID_LOG_TAGS")), isSeparator) {
		tag, level, hasLevel := strings.Cut(spec, ":")
		if !hasLevel || level == "*" {
			level = "V"
			if tag == "*" {
				level = "D"
			}
		}
		priority, ok := parsePriority(level)
		if !ok || tag == "" {
			return nil, c.UsageError("Invalid filter expression '%s'", spec)
		}
		s.minPriority[tag] = priority
	}
	if c.Has("B") {
		clear(s.minPriority) // Android filters only what it prints as text.
	}
	if c.Has("e") {
		s.pattern, err = regexp.Compile(c.Value("e", ""))
		if err != nil {
			return nil, err
		}
	}
	if option := c.Last("t", "T"); option != "" {
		err = s.setStart(c.Value(option, ""))
	}
	return s, err
}

func isSeparator(r rune) bool { return r == ' ' || r == '\t' || r == ',' }

// setStart reads the value of -t or -T: a count, or a time in a form that logcat prints.
func (s *selection) setStart(text string) error {
	if n, err := strconv.Atoi(text); err == nil {
		s.tailCount = max(n, 1)
		return nil
	}
	if sinceEpoch, err := time.ParseDuration(text + "s"); err == nil && strings.Trim(text, "0123456789.") == "" {
		s.since = time.Unix(0, int64(sinceEpoch))
		return nil
	}
	for _, year := range []string{"", time.Now().Format("2006-")} {
		if since, err := time.ParseInLocation(time.DateTime, year+text, time.Local); err == nil {
			s.since = since
			return nil
		}
	}
	return fmt.Errorf("\"%s\" is not a count or a time: write 'MM-DD hh:mm:ss.mmm', 'YYYY-MM-DD hh:mm:ss.mmm' or seconds.mmm", text)
}

// excludes applies the filters on pid, uid and time.
func (s *selection) excludes(e android.LogEntry) bool {
	return s.pid != 0 && e.PID != s.pid || len(s.uids) > 0 && !slices.Contains(s.uids, e.UID) || e.Time().Before(s.since)
}

// tail applies -t or -T to the existing entries. As on Android, entries are counted before they are filtered by tag.
func (s *selection) tail(entries []android.LogEntry) []android.LogEntry {
	entries = slices.DeleteFunc(entries, s.excludes)
	if s.tailCount > 0 {
		return entries[max(len(entries)-s.tailCount, 0):]
	}
	return entries
}

// shouldPrint applies every filter to an entry, and counts the entry towards -m if it matches.
func (s *selection) shouldPrint(e android.LogEntry) bool {
	if s.excludes(e) || e.Priority < cmp.Or(s.minPriority[e.Tag], s.minPriority["*"]) {
		return false
	}
	if s.pattern != nil && !s.pattern.MatchString(e.Message) {
		return s.printAll
	}
	s.remaining--
	return true
}
