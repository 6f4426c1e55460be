//go:build linux

package instrument

import (
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// testLog cuts the device's log into the parts that were written during each test.
type testLog struct {
	read  func(ipc.LogQuery) (ipc.LogPage, error)
	query ipc.LogQuery
	// unread holds the entries that were fetched, but are later than the last test's end.
	unread []android.LogEntry
}

func newTestLog(read func(ipc.LogQuery) (ipc.LogPage, error)) *testLog {
	return &testLog{read: read, query: ipc.LogQuery{Buffers: []android.LogBuffer{android.LogMain, android.LogSystem, android.LogCrash}}}
}

// between returns the entries of a span of wall clock time, as "logcat -v threadtime" prints them. Spans come in order.
func (l *testLog) between(start, end int64) string {
	var text strings.Builder
	for {
		if len(l.unread) == 0 {
			page, err := l.read(l.query)
			if err != nil {
				return text.String() + "Error reading the log: " + err.Error() + "\n"
			}
			l.unread, l.query.After = page.Entries, page.Next
		}
		if len(l.unread) == 0 || l.unread[0].UnixNano > end {
			return text.String()
		}
		e := l.unread[0]
		l.unread = l.unread[1:]
		if e.UnixNano < start {
			continue
		}
		for line := range strings.SplitSeq(strings.TrimRight(e.Message, "\n"), "\n") {
			fmt.Fprintf(&text, "%s %5d %5d %s %-8s: %s\n", e.Time().Format("01-02 15:04:05.000"), e.PID, e.PID, e.Priority.Letter(), e.Tag, line)
		}
	}
}
