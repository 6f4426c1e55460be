package phone

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type memoryJournal struct {
	changes []Change
	saveErr error
}

func (j *memoryJournal) Load() ([]Change, error) { return j.changes, nil }

func (j *memoryJournal) Save(changes []Change) error {
	if j.saveErr == nil {
		j.changes = changes
	}
	return j.saveErr
}

const (
	app       = "com.example.shop"
	startApp  = "am start -W -a android.intent.action.MAIN -c android.intent.category.LAUNCHER"
	logAfter  = "logcat " + launchBuffers + " " + logFormat + " -t 1000."
	psHeading = "PID PPID UID RSS TCNT NAME\n1 0 0 900 1 init\n"
	appDump   = "Packages:\n  Package [com.example.shop] (1a2b):\n    appId=10123\n    codePath=/data/app/shop-1\n    flags=[ HAS_CODE ]\n" +
		"\nDexopt state:\n  [com.example.shop]\n    path: /data/app/shop-1/base.apk\n      arm64: [status=verify] [reason=install]\n"
)

// script is a shell that answers each command by the longest prefix that it has replies for. A prefix's last reply repeats.
type script struct {
	*Phone
	t       *testing.T
	journal memoryJournal
	replies map[string][]output
	sent    []string
	slept   time.Duration
}

func newScript(t *testing.T, apiLevel int) *script {
	s := &script{t: t, replies: map[string][]output{}}
	s.connect()
	s.on("getprop", fmt.Sprintf("[ro.build.version.sdk]: [%d]\n", apiLevel))
	s.on("cmd package query-activities", "1 activities found:\n  Activity #0:\n    priority=0\n    com.example.shop/.Main\n")
	s.on("dumpsys package", appDump)
	s.on("ps", psHeading)
	s.on("logcat", " 1000.000000 1 1 I Tag: the newest entry\n")
	s.on(startApp, started("COLD", 300))
	return s
}

// connect makes a new Phone, as after a crash of the lab.
func (s *script) connect() {
	s.Phone = New(s, &s.journal)
	s.sleep = func(_ context.Context, d time.Duration) error {
		s.slept += d
		return nil
	}
}

func (s *script) on(prefix string, stdout ...string) {
	s.replies[prefix] = nil
	for _, text := range stdout {
		s.replies[prefix] = append(s.replies[prefix], output{stdout: text})
	}
}

func (s *script) Run(_ context.Context, command string, stdout, stderr io.Writer) (int, error) {
	if !Allowed(command) {
		s.t.Errorf("%q is not in the list of commands", command)
	}
	s.sent = append(s.sent, command)
	best := ""
	for prefix := range s.replies {
		if strings.HasPrefix(command, prefix) && len(prefix) > len(best) {
			best = prefix
		}
	}
	replies := s.replies[best]
	if len(replies) == 0 {
		return 0, nil
	}
	s.replies[best] = replies[min(1, len(replies)-1):]
	_, _ = io.WriteString(stderr, replies[0].stderr)
	_, err := io.WriteString(stdout, replies[0].stdout)
	return replies[0].status, err
}

func (s *script) count(prefix string) int {
	return len(slices.DeleteFunc(slices.Clone(s.sent), func(command string) bool { return !strings.HasPrefix(command, prefix) }))
}

func (s *script) launch(request link.LaunchRequest) link.LaunchResponse {
	s.t.Helper()
	request.Intent.Package = app
	response, err := s.Launch(s.t.Context(), request)
	must(s.t, err)
	return response
}

func (s *script) launchAs(mode android.LaunchState) link.LaunchResponse {
	s.t.Helper()
	return s.launch(link.LaunchRequest{Mode: mode})
}

// started is am's output. Without a state, it is that of Android 9.
func started(state string, ms int) string {
	middle := fmt.Sprintf("Activity: com.example.shop/.Main\nThisTime: %d\n", ms)
	if state != "" {
		middle = "LaunchState: " + state + "\nActivity: com.example.shop/.Main\n"
	}
	return fmt.Sprintf("Starting: Intent { cmp=com.example.shop/.Main }\nStatus: ok\n%sTotalTime: %d\nWaitTime: %d\nComplete\n", middle, ms, ms+9)
}

// logOf makes a log from lines of "MILLISECONDS PID TAG: MESSAGE".
func logOf(lines ...string) string {
	var log strings.Builder
	for _, line := range lines {
		var ms, pid int
		_, _ = fmt.Sscan(line, &ms, &pid)
		fmt.Fprintf(&log, "   %d.%03d000 %5d %[3]d I %s\n", 1000+ms/1000, ms%1000, pid, strings.SplitN(line, " ", 3)[2])
	}
	return log.String()
}
