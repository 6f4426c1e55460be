//go:build linux

// Package logcat reads and writes the device's log.
package logcat

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists logcat and log.
var Commands = []command.Command{
	{
		Name: "logcat", NeedsOwnProcess: true, Run: remote.Run(logcat),
		Usage: "[-d|-c|-g|-G SIZE] [-b BUFFER]... [-v FORMAT]... [-B] [-D] [-s] [-t|-T COUNT|TIME] [-e REGEX]\n" +
			"       [-m COUNT [--print]] [--pid=PID] [--uid=UID,...] [-f FILE] [TAG[:PRIORITY]...]",
		Options: "dcgG:BDsb:v:t:T:e:m#f: clear=c buffer-size? binary=B dividers=D buffer=b format=v regex=e max-count=m file=f " +
			"pid# uid: print",
	},
	{Name: "log", Usage: "[-p PRIORITY] [-t TAG] [MESSAGE...]", Options: "+p:t:", Run: logCommand},
}

// bufferNames is indexed by android.LogBuffer.
var bufferNames = []string{"main", "radio", "events", "system", "crash"}

func logcat(c *remote.Client) error {
	buffers, err := chooseBuffers(c.Values("b"))
	if err != nil {
		return err
	}
	selected, err := newSelection(c.Call)
	if err != nil {
		return err
	}
	out, err := newPrinter(c.Call, len(buffers) > 1)
	if err != nil {
		return err
	}
	if c.Has("c", "g", "G", "buffer-size") {
		return control(c, buffers)
	}
	if c.Has("f") {
		file, err := os.OpenFile(c.Value("f", ""), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
		if err != nil {
			return err
		}
		c.Out.Reset(file) // The file is not closed here, because the output is flushed after this function returns.
	}
	query := ipc.LogQuery{Buffers: buffers}
	entries, err := readExisting(c, &query)
	entries = selected.tail(entries)
	for query.Wait = true; err == nil; {
		for _, entry := range entries {
			if selected.shouldPrint(entry) {
				out.print(entry)
			}
			if selected.remaining == 0 {
				return nil
			}
		}
		if c.Has("d", "t") {
			return nil
		}
		entries, err = nextPage(c, &query)
	}
	return err
}

func nextPage(c *remote.Client, query *ipc.LogQuery) ([]android.LogEntry, error) {
	page, err := shellcmd.Invoke(c.Shell, ipc.ReadLog, *query)
	query.After = page.Next
	return page.Entries, err
}

// readExisting reads the entries that the log already holds. It stops at the first page that
// was written after it began, so that a process that keeps logging cannot keep it reading.
func readExisting(c *remote.Client, query *ipc.LogQuery) (entries []android.LogEntry, err error) {
	for began := time.Now(); ; {
		page, err := nextPage(c, query)
		entries = append(entries, page...)
		if err != nil || len(page) == 0 || page[0].Time().After(began) {
			return entries, err
		}
	}
}

func chooseBuffers(lists []string) ([]android.LogBuffer, error) {
	var buffers []android.LogBuffer
	for name := range strings.SplitSeq(cmp.Or(strings.Join(lists, ","), "default"), ",") {
		switch i := slices.Index(bufferNames, name); {
		case name == "default":
			buffers = append(buffers, android.LogMain, android.LogSystem, android.LogCrash)
		case name == "all":
			buffers = append(buffers, android.LogMain, android.LogRadio, android.LogEvents, android.LogSystem, android.LogCrash)
		case i >= 0:
			buffers = append(buffers, android.LogBuffer(i))
		default:
			return nil, fmt.Errorf("unknown buffer %s: use %s, default or all", name, strings.Join(bufferNames, ", "))
		}
	}
	slices.Sort(buffers)
	return slices.Compact(buffers), nil
}

// logCommand writes its arguments to the log, or each line of its input if it has no arguments.
func logCommand(c *command.Call) error {
	priority, ok := parsePriority(c.Value("p", "i"))
	if !ok || priority == silent {
		return c.UsageError("bad priority '%s': use v, d, i, w, e or f", c.Value("p", ""))
	}
	put := func(message string) {
		alog.Print(android.LogMain, priority, c.Value("t", "log"), message)
		alog.Flush()
	}
	if len(c.Args) == 0 {
		return c.EachLine(nil, put)
	}
	put(strings.Join(c.Args, " "))
	return nil
}
