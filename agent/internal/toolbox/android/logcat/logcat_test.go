//go:build linux

package logcat

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

var epoch = time.Date(2020, 3, 4, 5, 6, 7, 123456789, time.Local)

func entry(second int, buffer android.LogBuffer, priority android.LogPriority, pid int, tag, message string) android.LogEntry {
	at := epoch.Add(time.Duration(second) * time.Second).UnixNano()
	return android.LogEntry{Buffer: buffer, Priority: priority, UnixNano: at, PID: pid, UID: 10000 + pid, Tag: tag, Message: message}
}

var entries = []android.LogEntry{
	entry(0, android.LogMain, android.LogInfo, 1, "App", "one"),
	entry(1, android.LogSystem, android.LogVerbose, 2, "System", "two"),
	entry(2, android.LogMain, android.LogError, 2, "App", "three\nlines\x1b"),
	entry(3, android.LogRadio, android.LogDebug, 1, "Radio", "four"),
}

// serveLog starts a log service that gives one entry a page. A reader that waits at the end gets an entry "new".
func serveLog(t *testing.T) {
	t.Setenv("ANDROID_LOG_TAGS", "")
	t.Setenv("ANDROID_PRINTF_LOG", "")
	remote.Domain = fmt.Sprintf("logcat-test-%x", rand.Uint64())
	server, manager := binder.OpenContextManager(remote.Domain, 1, ipc.IServiceManager)
	t.Cleanup(server.Close)
	log := server.NewStub(ipc.ILog)
	ipc.CheckService.Handle(manager, func(context.Context, string) (binder.Binder, error) { return log, nil })
	ipc.ReadLog.Handle(log, func(_ context.Context, query ipc.LogQuery) (ipc.LogPage, error) {
		for i := query.After; i < uint64(len(entries)); i++ {
			if slices.Contains(query.Buffers, entries[i].Buffer) {
				return ipc.LogPage{Entries: entries[i : i+1], Next: i + 1}, nil
			}
		}
		page := ipc.LogPage{Next: uint64(len(entries))}
		if query.Wait {
			page.Entries = append(page.Entries, entry(9, android.LogMain, android.LogInfo, 1, "App", "new"))
		}
		return page, nil
	})
	ipc.GetLogUsage.Handle(log, func(context.Context, android.LogBuffer) (ipc.LogUsage, error) {
		return ipc.LogUsage{Size: 256 << 10, Used: 3 << 10}, nil
	})
	if err := server.Listen(); err != nil {
		t.Fatal(err)
	}
}

// runLogcat returns the standard output and standard error together, and the exit status.
func runLogcat(t *testing.T, args ...string) (string, int) {
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	status := command.Find(Commands, "logcat").Invoke(args, command.Streams{Out: output, Err: output})
	printed, err := os.ReadFile(output.Name())
	if err := errors.Join(err, output.Close()); err != nil {
		t.Fatal(err)
	}
	return string(printed), status
}

func TestSelection(t *testing.T) {
	serveLog(t)
	for options, want := range map[string]string{
		"-d":                                    "one two three",
		"-d -b all":                             "one two three four",
		"-d -b radio,system":                    "two four",
		"-d *:E":                                "three",
		"-d *":                                  "one three",
		"-d -s System":                          "two",
		"-d App:S":                              "two",
		"-d --pid=2":                            "two three",
		"-d --uid=10001,5":                      "one",
		"-d -e ^t -m 1":                         "two",
		"-d -e ^t -m 1 --print":                 "one two",
		"-t 2":                                  "two three",
		"-t 2 App:V *:S":                        "three",
		fmt.Sprint("-t ", epoch.Unix()+1, ".5"): "three",
		"-T 1 -m 3":                             "three new new",
	} {
		output, status := runLogcat(t, strings.Fields("-v raw "+options)...)
		messages := slices.DeleteFunc(strings.Split(output, "\n"), func(line string) bool {
			return line == "" || strings.HasPrefix(line, "-----") || strings.HasPrefix(line, "lines")
		})
		if got := strings.Join(messages, " "); got != want || status != 0 {
			t.Errorf("logcat %s: got %q and status %d, want %q", options, got, status, want)
		}
	}
	if got, _ := runLogcat(t, "-v", "raw", "-b", "system", "-t", "2020-03-04 05:06:08.000"); got != "two\n" {
		t.Errorf("since a date: got %q", got)
	}
}

func TestFormats(t *testing.T) {
	serveLog(t)
	for options, want := range map[string]string{
		"-b radio":                     "03-04 05:06:10.123     1     1 D Radio   : four\n",
		"-b radio -v brief":            "D/Radio   (    1): four\n",
		"-b radio -v brief,uid":        "D/Radio   (10001:    1): four\n",
		"-b radio -v process":          "D(    1) four  (Radio)\n",
		"-b radio -v thread":           "D(    1:    1) four\n",
		"-b radio -v time -v year":     "2020-03-04 05:06:10.123 D/Radio   (    1): four\n",
		"-b radio -v long,usec":        "[ 03-04 05:06:10.123456     1:    1 D/Radio    ]\nfour\n\n",
		"-b radio -v raw,color":        "\x1b[38;5;75mfour\x1b[0m\n",
		"-b main -v tag,printable *:E": "E/App     : three\nE/App     : lines\\x1B\n",
		"-v raw -D -m 3": "--------- beginning of main\none\n" +
			"--------- beginning of system\ntwo\n--------- switch to main\nthree\nlines\x1b\n",
		"-b radio -g": "radio: ring buffer is 256Kb (3Kb consumed), max entry is 5120b, max payload is 4068b\n",
	} {
		if got, status := runLogcat(t, strings.Fields("-d "+options)...); got != want || status != 0 {
			t.Errorf("logcat %s: got %q and status %d, want %q", options, got, status, want)
		}
	}
}

func TestOutputToAFileAppends(t *testing.T) {
	serveLog(t)
	file := filepath.Join(t.TempDir(), "log")
	for range 2 {
		if output, status := runLogcat(t, "-d", "-b", "radio", "-v", "raw", "-f", file); output != "" || status != 0 {
			t.Errorf("printed %q, with status %d", output, status)
		}
	}
	if got, err := os.ReadFile(file); string(got) != "four\nfour\n" {
		t.Errorf("the file holds %q, %v", got, err)
	}
}

func TestBadOptions(t *testing.T) {
	serveLog(t)
	for options, want := range map[string]string{
		"-b nope":  "unknown buffer nope",
		"-v nope":  "invalid parameter to -v: nope",
		"App:Q":    "Invalid filter expression 'App:Q'",
		":I":       "Invalid filter expression ':I'",
		"-e (":     "missing closing )",
		"-t 5m":    `"5m" is not a count or a time`,
		"-t never": `"never" is not a count or a time`,
	} {
		if got, status := runLogcat(t, strings.Fields("-d "+options)...); !strings.Contains(got, want) || status != 1 {
			t.Errorf("logcat %s: got %q and status %d, want %q", options, got, status, want)
		}
	}
}

func TestBinaryEntries(t *testing.T) {
	table := eventTable{"am_x": {number: 0x0102, types: []byte{eventInt, eventLong, eventString}}}
	text := android.LogEntry{Priority: android.LogInfo, UnixNano: 5e9 + 6, PID: 7, UID: 8, Tag: "T", Message: "m"}
	const header = "\x05\x00\x1c\x00" + "\x07\x00\x00\x00\x07\x00\x00\x00" + "\x05\x00\x00\x00\x06\x00\x00\x00" + "\x00\x00\x00\x00\x08\x00\x00\x00"
	if got := string(table.encode(text)); got != header+"\x04T\x00m\x00" {
		t.Errorf("a text entry is %q", got)
	}
	event := android.LogEntry{Buffer: android.LogEvents, Tag: "am_x", Message: "[1,2,a,b]"}
	const values = "\x03\x03" + "\x00\x01\x00\x00\x00" + "\x01\x02\x00\x00\x00\x00\x00\x00\x00" + "\x02\x03\x00\x00\x00a,b"
	if got := string(table.encode(event))[len(header):]; got != "\x02\x01\x00\x00"+values {
		t.Errorf("an event's payload is %q", got)
	}
}
