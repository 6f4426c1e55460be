//go:build linux

package adbd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

func syncMessage(id string, value int, data string) string {
	return string(appendHeader(nil, id, value)) + data
}

func syncRequest(id, path string) string { return syncMessage(id, len(path), path) }

func sendRequest(path string, mode int) string {
	return syncRequest("SEND", path+","+strconv.Itoa(mode))
}

const testMtime = 1_500_000_000

// fileData is what follows a SEND request.
func fileData(content string) string {
	var data strings.Builder
	for chunk := range slices.Chunk([]byte(content), maxSyncChunk) {
		data.WriteString(syncRequest("DATA", string(chunk)))
	}
	return data.String() + syncMessage("DONE", testMtime, "")
}

func (s *testStream) readUint32() int { return int(le.Uint32([]byte(s.read(4)))) }

// readReply returns the content of a pull, "OKAY" after a push, or "FAIL: " and the message.
func (s *testStream) readReply() string {
	s.t.Helper()
	var content strings.Builder
	for {
		switch id, size := s.read(4), s.readUint32(); {
		case id == "DATA" && size <= maxSyncChunk:
			content.WriteString(s.read(size))
		case id == "DONE":
			return content.String()
		case id == "FAIL":
			return "FAIL: " + s.read(size)
		default:
			return id
		}
	}
}

// sync makes one request in a session of its own.
func (d *testDaemon) sync(request string) string {
	d.t.Helper()
	s := d.open("sync:")
	s.write(request)
	reply := s.readReply()
	must(d.t, s.CloseWrite())
	s.awaitServed()
	return reply
}

func listDirectory(t *testing.T, dir string) string {
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func TestFilesOfAnySizeComeBackAsTheyWerePushed(t *testing.T) {
	s, path := newTestDaemon(t).open("sync:"), filepath.Join(t.TempDir(), "new", "dirs", "a,b é")
	// The sizes lie around the ends of a chunk and of a batch of chunks.
	fullBatch := adbwire.BulkSize - adbwire.BulkSize/maxSyncChunk*syncHeader
	for _, size := range []int{0, 1, maxSyncChunk, maxSyncChunk + 1, fullBatch - 17, fullBatch - 16, fullBatch, fullBatch + 1, 3 << 20} {
		content := strings.Repeat("0123456789abcdefg", size/17+1)[:size]
		s.write(sendRequest(path, 0o644) + fileData(content))
		expect(t, s.readReply(), "OKAY")
		s.write(syncRequest("RECV", path))
		expect(t, s.readReply(), content)
	}
	s.write(syncMessage("QUIT", 0, ""))
	expect(t, s.readAll(), "")
}

func TestAVersion2PushSetsTheModeAndTime(t *testing.T) {
	d, path := newTestDaemon(t), filepath.Join(t.TempDir(), "file")
	expect(t, d.sync(syncRequest("SND2", path)+syncMessage("SND2", 0o4500, "\x00\x00\x00\x00")+fileData("text")), "OKAY")
	expect(t, d.sync(syncRequest("RCV2", path)+syncMessage("RCV2", 0, "")), "text")
	info, err := os.Stat(path)
	must(t, err)
	// The group and others get the owner's permissions, and the setuid bit is dropped.
	expect(t, info.Mode(), 0o555)
	expect(t, info.ModTime().Unix(), testMtime)
}

func TestAPushMakesAndReplacesSymbolicLinks(t *testing.T) {
	d, dir := newTestDaemon(t), t.TempDir()
	path := filepath.Join(dir, "link")
	expect(t, d.sync(sendRequest(path, unix.S_IFLNK|0o777)+fileData("target\x00")), "OKAY")
	target, err := os.Readlink(path)
	must(t, err)
	expect(t, target, "target")
	expect(t, d.sync(sendRequest(path, 0o644)+fileData("text")), "OKAY")
	expect(t, listDirectory(t, dir), "link")
}

func TestAPushToAPipeWritesIntoIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, unix.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()
	expect(t, newTestDaemon(t).sync(sendRequest(path, 0o644)+fileData("text")), "OKAY")
	content, err := io.ReadAll(reader)
	must(t, err)
	expect(t, string(content), "text")
}

func TestAnInterruptedPushChangesNothing(t *testing.T) {
	d, dir := newTestDaemon(t), t.TempDir()
	old := filepath.Join(dir, "old")
	must(t, os.WriteFile(old, []byte("old"), 0o600))
	for _, path := range []string{old, filepath.Join(dir, "new", "dirs", "file")} {
		s := d.open("sync:")
		s.write(sendRequest(path, 0o644) + syncRequest("DATA", "part"))
		must(t, s.CloseWrite())
		s.awaitServed()
	}
	expect(t, listDirectory(t, dir), "old")
	expect(t, d.sync(syncRequest("RECV", old)), "old")
}

func TestBadSyncRequestsFailWithTheirCause(t *testing.T) {
	d, dir := newTestDaemon(t), t.TempDir()
	path := filepath.Join(dir, "file")
	// More than a socket buffers: the client can finish only if the daemon reads on after its refusal.
	largeFile := fileData(strings.Repeat("x", 2<<20))
	for _, c := range []struct{ request, want string }{
		{syncRequest("WHAT", path), `unknown sync request "WHAT"`},
		{syncMessage("STAT", maxSyncPath+1, ""), "path too long"},
		{syncRequest("RECV", path), "open failed: No such file or directory"},
		{syncRequest("RECV", dir), "read failed: Is a directory"},
		{syncRequest("RCV2", path) + syncMessage("RCV2", 4, ""), "unsupported flags 0x4"},
		{syncRequest("SEND", path), "expected PATH,MODE"},
		{syncRequest("SEND", path+",rw"), "expected PATH,MODE"},
		{sendRequest(path, 0o644) + syncMessage("DATA", maxSyncChunk+1, ""), "oversize data message"},
		{sendRequest(path, 0o644) + syncMessage("STAT", 0, ""), "invalid data message"},
		{sendRequest(dir, 0o644) + largeFile, "couldn't create file: Is a directory"},
		{sendRequest(path+"/", 0o644) + largeFile, "couldn't create file: Is a directory"},
		{sendRequest(path, unix.S_IFLNK) + largeFile, "write failed: File name too long"},
	} {
		if reply := d.sync(c.request); !strings.HasPrefix(reply, "FAIL: ") || !strings.Contains(reply, c.want) {
			t.Errorf("%.80q gave %q, want %q", c.request, reply, c.want)
		}
	}
	expect(t, listDirectory(t, dir), "")
}

// The records of the sync protocol, after their ids, as adb's file_sync_protocol.h declares them.
type (
	statV1 struct{ Mode, Size, Mtime uint32 }
	statV2 struct {
		Errno                     uint32
		Dev, Ino                  uint64
		Mode, Nlink, UID, GID     uint32
		Size, Atime, Mtime, Ctime int64
	}
)

func readRecord[Record any](s *testStream) (id string, record Record) {
	s.t.Helper()
	id = s.read(4)
	must(s.t, binary.Read(s, le, &record))
	return id, record
}

func stat[Record any](s *testStream, id, path string) Record {
	s.t.Helper()
	s.write(syncRequest(id, path))
	replyID, record := readRecord[Record](s)
	expect(s.t, replyID, id)
	return record
}

func TestStat(t *testing.T) {
	d, dir := newTestDaemon(t), t.TempDir()
	file, symlink, missing := filepath.Join(dir, "file"), filepath.Join(dir, "link"), filepath.Join(dir, "missing")
	expect(t, d.sync(sendRequest(file, 0o666)+fileData("text")), "OKAY")
	must(t, os.Symlink(file, symlink))
	s := d.open("sync:")
	expect(t, stat[statV1](s, "STAT", file), statV1{unix.S_IFREG | 0o666, 4, testMtime})
	expect(t, stat[statV1](s, "STAT", missing), statV1{})
	expect(t, stat[statV2](s, "STA2", missing), statV2{Errno: uint32(unix.ENOENT)})
	expect(t, stat[statV2](s, "LST2", symlink).Mode&unix.S_IFMT, unix.S_IFLNK)
	if got := stat[statV2](s, "STA2", symlink); got.Size != 4 || got.Mtime != testMtime || got.UID != uint32(os.Getuid()) {
		t.Errorf("STA2 did not describe the link's target: %+v", got)
	}
}

func list[Record any](s *testStream, id, path string) (names []string) {
	s.t.Helper()
	s.write(syncRequest(id, path))
	for {
		replyID, _ := readRecord[Record](s)
		name := s.read(s.readUint32())
		if replyID == "DONE" {
			return slices.Sorted(slices.Values(names))
		}
		names = append(names, name)
	}
}

func TestListingsSpanBatchesAndAMissingDirectoryIsEmpty(t *testing.T) {
	s, dir, want := newTestDaemon(t).open("sync:"), t.TempDir(), []string{".", ".."}
	for i := range listBatch + 1 {
		want = append(want, fmt.Sprintf("file%03d", i))
		must(t, os.WriteFile(filepath.Join(dir, want[len(want)-1]), nil, 0o600))
	}
	for _, got := range [][]string{list[statV1](s, "LIST", dir), list[statV2](s, "LIS2", dir)} {
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
	expect(t, len(list[statV1](s, "LIST", filepath.Join(dir, "missing"))), 0)
	expect(t, len(list[statV2](s, "LIS2", filepath.Join(dir, "file000"))), 0)
}

func TestSyncUsesTheBulkConnectionIfThereIsOne(t *testing.T) {
	d, ends := newTestDaemon(t), socketPair(t)
	dialled := make(chan string, 1)
	d.config.DialBulk = func(id string) net.Conn { dialled <- id; return ends[1] }
	s, bulk := d.open("sync:"), &testStream{UnixConn: ends[0], t: t}
	expect(t, <-dialled, s.id)
	expect(t, stat[statV1](bulk, "STAT", t.TempDir()).Mode&unix.S_IFMT, unix.S_IFDIR)
	d.open(adbwire.Hangup + s.id)
	expect(t, bulk.readAll(), "")
}

func TestSyncHasOnlyTheShellUsersPermissions(t *testing.T) {
	d, dir := newShellUserDaemon(t)
	private := filepath.Join(dir, "private")
	must(t, errors.Join(os.Mkdir(private, 0o700), os.WriteFile(private+"/secret", nil, 0o644)))
	expect(t, d.sync(syncRequest("RECV", private+"/secret")), "FAIL: open failed: Permission denied")
	expect(t, d.sync(sendRequest(private+"/new", 0o644)+fileData("x")), "FAIL: couldn't create file: Permission denied")
	expect(t, len(list[statV1](d.open("sync:"), "LIST", private)), 0)

	expect(t, d.sync(sendRequest(dir+"/own", 0o644)+fileData("x")), "OKAY")
	expect(t, stat[statV2](d.open("sync:"), "STA2", dir+"/own").UID, android.ShellUID)
}
