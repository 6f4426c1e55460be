//go:build linux

package adbd

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"golang.org/x/sys/unix"
)

// The limits of the sync protocol.
const (
	maxSyncPath  = 1024
	maxSyncChunk = 64 << 10
)

const syncHeader = 8

var le = binary.LittleEndian

// syncSession is one "sync:" stream: file requests, one after another.
type syncSession struct {
	config *Config
	user   user
	stream io.ReadWriter
	header [syncHeader]byte
}

// serveSync answers requests until QUIT or a failure, which ends the session.
func (d *Daemon) serveSync(ctx context.Context, s io.ReadWriter) {
	session := &syncSession{config: &d.config, user: d.user(), stream: s}
	for {
		id, size, err := session.readHeader()
		if err != nil || id == "QUIT" {
			return
		}
		if err := session.serve(ctx, id, size); err != nil {
			session.fail(err)
			return
		}
	}
}

func (s *syncSession) serve(ctx context.Context, id string, size uint32) error {
	if size > maxSyncPath {
		return fmt.Errorf("path too long: the limit is %d bytes", maxSyncPath)
	}
	text := make([]byte, size)
	if _, err := io.ReadFull(s.stream, text); err != nil {
		return err
	}
	path := string(text)
	switch id {
	case "STAT", "STA2", "LST2":
		return s.stat(id, path)
	case "LIST", "LIS2":
		return s.list(path, id == "LIS2")
	case "RECV":
		return s.pull(ctx, path)
	case "RCV2":
		if err := s.readFlags(); err != nil {
			return err
		}
		return s.pull(ctx, path)
	case "SEND":
		comma := strings.LastIndexByte(path, ',')
		mode, err := strconv.ParseUint(path[comma+1:], 0, 32)
		if comma < 0 || err != nil {
			return errors.New("bad SEND request: expected PATH,MODE")
		}
		return s.push(ctx, path[:comma], uint32(mode))
	case "SND2":
		// The path is followed by 12 bytes: the id again, the mode and the flags.
		_, mode, err := s.readHeader()
		if err == nil {
			_, err = io.ReadFull(s.stream, s.header[4:])
		}
		if err == nil {
			err = checkFlags(le.Uint32(s.header[4:]))
		}
		if err != nil {
			return err
		}
		return s.push(ctx, path, mode)
	}
	return fmt.Errorf("unknown sync request %q", id)
}

func (s *syncSession) readHeader() (id string, value uint32, err error) {
	_, err = io.ReadFull(s.stream, s.header[:])
	return string(s.header[:4]), le.Uint32(s.header[4:]), err
}

func (s *syncSession) readFlags() error {
	_, flags, err := s.readHeader()
	if err != nil {
		return err
	}
	return checkFlags(flags)
}

func checkFlags(flags uint32) error {
	if flags != 0 {
		return fmt.Errorf("unsupported flags %#x: lab devices offer neither compression nor dry runs", flags)
	}
	return nil
}

func appendHeader(b []byte, id string, value int) []byte {
	return le.AppendUint32(append(b, id...), uint32(value))
}

func (s *syncSession) send(b []byte) error {
	_, err := s.stream.Write(b)
	return err
}

// earlyPushError is a failure of a push while the client is still sending the file.
type earlyPushError struct{ error }

func (s *syncSession) fail(err error) {
	if s.send(append(appendHeader(nil, "FAIL", len(err.Error())), err.Error()...)) != nil {
		return
	}
	// A client reads the reply only after it has sent the whole file, so discard the rest of the file.
	if _, ok := errors.AsType[earlyPushError](err); ok {
		_, _ = s.receive(io.Discard)
	}
}

func (s *syncSession) pull(ctx context.Context, path string) error {
	var file *os.File
	if err := s.user.runAs(func() (err error) {
		file, err = os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
		return err
	}); err != nil {
		return fmt.Errorf("open failed: %s", strerror(err))
	}
	defer file.Close()
	defer context.AfterFunc(ctx, func() { _ = file.Close() })()
	if s.config.PullSource != nil {
		source, err := s.config.PullSource(ctx, path, file)
		if err != nil {
			return fmt.Errorf("read failed: %s", strerror(err))
		}
		if source != nil {
			defer source.Close()
			return s.sendContent(source)
		}
	}
	return s.sendContent(file)
}

func (s *syncSession) sendContent(content io.Reader) error {
	buffer := adbwire.Borrow(adbwire.BulkSize)
	defer buffer.Return()
	for {
		// Send several chunks in each write: the link is faster with large writes.
		batch := buffer.Bytes[:0]
		for len(buffer.Bytes)-len(batch) > 2*syncHeader {
			room := buffer.Bytes[len(batch)+syncHeader:]
			n, err := io.ReadAtLeast(content, room[:min(len(room), maxSyncChunk)], 1)
			if errors.Is(err, io.EOF) {
				return s.send(appendHeader(batch, "DONE", 0))
			}
			if err != nil {
				return fmt.Errorf("read failed: %s", strerror(err))
			}
			batch = appendHeader(batch, "DATA", n)
			batch = batch[:len(batch)+n]
		}
		if err := s.send(batch); err != nil {
			return err
		}
	}
}

// The sizes in bytes of a stat record, without its four-letter id, in versions 1 and 2 of the sync protocol.
const (
	statSize   = 12
	statSizeV2 = 68
)

// listBatch is how many directory entries are read and sent at a time.
const listBatch = 256

func (s *syncSession) stat(id, path string) error {
	look := unix.Lstat
	if id == "STA2" {
		look = unix.Stat
	}
	var st unix.Stat_t
	err := s.user.runAs(func() error { return look(path, &st) })
	return s.send(appendStat([]byte(id), id != "STAT", &st, err))
}

// list sends a directory's entries. The protocol has no error for an unreadable directory, so that is listed as empty.
func (s *syncSession) list(path string, v2 bool) error {
	id, size := "DENT", statSize
	if v2 {
		id, size = "DNT2", statSizeV2
	}
	var dir *os.File
	err := s.user.runAs(func() (err error) {
		dir, err = os.OpenFile(path, os.O_RDONLY|unix.O_DIRECTORY, 0)
		return err
	})
	if err == nil {
		defer dir.Close()
	}
	for names := []string{".", ".."}; err == nil; names, err = dir.Readdirnames(listBatch) {
		var entries []byte
		if err := s.user.runAs(func() error {
			for _, name := range names {
				var st unix.Stat_t
				if unix.Lstat(path+"/"+name, &st) == nil {
					entries = appendStat(append(entries, id...), v2, &st, nil)
					entries = append(le.AppendUint32(entries, uint32(len(name))), name...)
				}
			}
			return nil
		}); err != nil {
			return err
		}
		if err := s.send(entries); err != nil {
			return err
		}
	}
	return s.send(append([]byte("DONE"), make([]byte, size+4)...))
}

func appendStat(b []byte, v2 bool, st *unix.Stat_t, err error) []byte {
	if !v2 {
		return le.AppendUint32(le.AppendUint32(le.AppendUint32(b, st.Mode), uint32(st.Size)), uint32(st.Mtim.Sec))
	}
	errno, known := errors.AsType[unix.Errno](err)
	if err != nil && !known {
		errno = unix.EIO
	}
	b = le.AppendUint64(le.AppendUint64(le.AppendUint32(b, uint32(errno)), st.Dev), st.Ino)
	for _, field := range []uint32{st.Mode, uint32(st.Nlink), st.Uid, st.Gid} {
		b = le.AppendUint32(b, field)
	}
	for _, field := range []int64{st.Size, st.Atim.Sec, st.Mtim.Sec, st.Ctim.Sec} {
		b = le.AppendUint64(b, uint64(field))
	}
	return b
}
