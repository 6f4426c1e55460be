//go:build linux

package adbd

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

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
