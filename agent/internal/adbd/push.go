//go:build linux

package adbd

import (
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// push receives one file or symbolic link. The destination changes only once all the data has arrived.
func (s *syncSession) push(ctx context.Context, path string, mode uint32) error {
	file := &upload{path: path, isLink: mode&unix.S_IFMT == unix.S_IFLNK}
	defer func() { _ = s.user.runAs(file.discard) }()
	// As on Android, the group and others get the owner's permissions.
	owner := mode & 0o700
	if err := s.user.runAs(func() error { return file.create(mode&0o777 | owner>>3 | owner>>6) }); err != nil {
		return earlyPushError{fmt.Errorf("couldn't create file: %s", strerror(err))}
	}
	defer context.AfterFunc(ctx, func() { _ = file.content.Close() })()
	mtime, err := s.receive(file)
	if err != nil {
		return err
	}
	if err := s.user.runAs(func() error { return file.commit(mtime) }); err != nil {
		return fmt.Errorf("couldn't create file: %s", strerror(err))
	}
	return s.send(appendHeader(nil, "OKAY", 0))
}

// receive copies DATA chunks until DONE, and returns the modification time that DONE carries.
func (s *syncSession) receive(to io.Writer) (mtime uint32, err error) {
	buffer := adbwire.Borrow(maxSyncChunk)
	defer buffer.Return()
	for {
		id, size, err := s.readHeader()
		switch {
		case err != nil:
			return 0, err
		case id == "DONE":
			return size, nil
		case id != "DATA":
			return 0, errors.New("invalid data message")
		case size > maxSyncChunk:
			return 0, errors.New("oversize data message")
		}
		if _, err := io.ReadFull(s.stream, buffer.Bytes[:size]); err != nil {
			return 0, err
		}
		if _, err := to.Write(buffer.Bytes[:size]); err != nil {
			return 0, earlyPushError{fmt.Errorf("write failed: %s", strerror(err))}
		}
	}
}
