//go:build linux

package logd

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

var mainBuffer = ipc.LogQuery{Buffers: []android.LogBuffer{android.LogMain}}

func record(message string) []byte {
	return alog.AppendRecord(nil, android.LogEntry{Tag: "tag", Message: message})
}

func messages(l *Log, reader int) (all []string) {
	for query := mainBuffer; ; {
		page, _ := l.page(query, reader)
		if len(page.Entries) == 0 {
			return all
		}
		for _, e := range page.Entries {
			all = append(all, e.Message)
		}
		query.After = page.Next
	}
}

func TestAReadSeesWhatWasSentBeforeIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	l, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	writer, err := unixsock.DialDatagram(path)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	query := mainBuffer
	for i := range 200 {
		// What follows a good record in its datagram is dropped without harm.
		if _, err := writer.Write(append(record(strconv.Itoa(i)), "garbage that is no record"...)); err != nil {
			t.Fatal(err)
		}
		page, err := l.read(t.Context(), query)
		want := []android.LogEntry{{PID: os.Getpid(), UID: os.Getuid(), Tag: "tag", Message: strconv.Itoa(i)}}
		if diff := cmp.Diff(want, page.Entries); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
		query.After = page.Next
	}
}

func TestAFullRingKeepsTheNewest(t *testing.T) {
	l, padding := &Log{}, strings.Repeat(" ", 100)
	const written = 10_000
	for i := range written {
		l.add(unixsock.Cred{}, record(strconv.Itoa(i)+padding))
	}
	kept := messages(l, android.RootUID)
	if used := l.rings[android.LogMain].used(); used > ringSize || used < ringSize*9/10 {
		t.Errorf("the ring holds %d bytes", used)
	}
	for i, message := range kept {
		if want := strconv.Itoa(written-len(kept)+i) + padding; message != want {
			t.Fatalf("entry %d is %q, want %q", i, message, want)
		}
	}
}

func TestAppsPrintWholeLinesAndReadOnlyTheirOwn(t *testing.T) {
	l, unfinished := &Log{}, map[unixsock.Cred][]byte{}
	first, second := unixsock.Cred{PID: 5, UID: 10001}, unixsock.Cred{PID: 6, UID: 10002}
	l.addOutput(unfinished, first, []byte("panic: "))
	l.addOutput(unfinished, second, []byte("other\n"))
	l.addOutput(unfinished, first, []byte("boom\ngoroutine 1\n"))
	if diff := cmp.Diff([]string{"panic: boom", "goroutine 1"}, messages(l, first.UID)); diff != "" {
		t.Error(diff)
	}
	if all := messages(l, android.ShellUID); len(all) != 3 {
		t.Errorf("the shell sees %q", all)
	}
}

// Close stops receiving records.
func (l *Log) Close() {
	_ = l.socket.Close()
	_ = l.self.Close()
}

func TestAResizedRingKeepsTheNewestRecordsThatFit(t *testing.T) {
	const count = 1500
	var l Log
	ring, padding := &l.rings[android.LogMain], strings.Repeat("x", 1000)
	ring.resize(2 << 20)
	for i := range count {
		l.add(unixsock.Cred{}, record(strconv.Itoa(i)+padding))
	}
	if kept := messages(&l, 0); len(kept) != count {
		t.Errorf("2 MiB kept %d of %d records", len(kept), count)
	}
	ring.resize(minRingSize)
	l.add(unixsock.Cred{}, record("last"))
	kept := messages(&l, 0)
	if ring.used() > minRingSize || len(kept) < 40 || kept[len(kept)-2] != strconv.Itoa(count-1)+padding {
		t.Errorf("64 KiB kept %d records in %d bytes", len(kept), ring.used())
	}
}
