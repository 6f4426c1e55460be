//go:build linux

package archive

import (
	"archive/tar"
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// packer writes files into a tar archive.
type packer struct {
	*command.Call
	out      *tar.Writer
	excluded *memberFilter
	// archive is the file being written, which must not be packed into itself.
	archive fs.FileInfo
	// firstNames holds the name under which each file with several hard links was stored, by device and inode.
	firstNames map[[2]uint64]string
}

func createTar(c *command.Call, names []string, excluded *memberFilter) (err error) {
	if len(names) == 0 && !c.Has("T") {
		return c.UsageError("empty archive: name the files to pack")
	}
	if _, err := openTarget(c.Value("C", ".")); err != nil {
		return err
	}
	file := c.Std.Out
	if path := c.Value("f", "-"); path != "-" {
		file, err = os.Create(path)
		if err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, file.Close()) }()
	}
	buffered := bufio.NewWriterSize(file, bufferSize)
	p := &packer{Call: c, out: tar.NewWriter(buffered), excluded: excluded, firstNames: map[[2]uint64]string{}}
	p.archive, _ = file.Stat() // Without it, no file is taken for the archive.
	finish := func() error { return nil }
	if c.Has("z") {
		compressor := gzip.NewWriter(buffered)
		p.out, finish = tar.NewWriter(compressor), compressor.Close
	}
	for _, name := range names {
		stored := storedName(name)
		if !strings.HasPrefix(name, stored) {
			c.Errorf("tar: removing leading '%s' from member names", strings.TrimSuffix(strings.TrimRight(name, "/"), stored))
		}
		if err := p.pack(command.Resolve(c.Value("C", ""), name), stored, nil); err != nil {
			return err
		}
	}
	return cmp.Or(p.out.Close(), finish(), buffered.Flush())
}

// storedName drops what would lead outside the directory that the archive is unpacked into: a leading "/", and all up to a "..".
func storedName(path string) string {
	if i := strings.LastIndex("/"+path+"/", "/../"); i >= 0 {
		path = path[i+len(".."):]
	}
	return cmp.Or(strings.Trim(path, "/"), ".")
}

// pack stores a file, or a directory and what it holds. It warns of a file that it cannot read, and returns only errors that spoil the archive.
func (p *packer) pack(path, name string, parents []fs.FileInfo) error {
	if isExcluded(p.excluded, name) {
		return nil
	}
	stat := os.Lstat
	if p.Has("h") {
		stat = os.Stat
	}
	info, err := stat(path)
	switch {
	case p.Warn(err):
		return nil
	case info.Mode().Type() == fs.ModeSocket || info.Mode().IsRegular() && os.SameFile(info, p.archive):
		p.Errorf("tar: '%s' is a socket or the archive itself, and was left out", path)
		return nil
	case slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		p.Warn(command.WithSubject(path, syscall.ELOOP))
		return nil
	}
	if err := p.store(path, name, info); err != nil || !info.IsDir() || p.Has("no-recursion") {
		return err
	}
	entries, err := os.ReadDir(path)
	p.Warn(err)
	for _, entry := range entries {
		if err := p.pack(command.Resolve(path, entry.Name()), name+"/"+entry.Name(), append(parents, info)); err != nil {
			return err
		}
	}
	return nil
}

// store writes one member.
func (p *packer) store(path, name string, info fs.FileInfo) error {
	header, err := p.header(path, name, info)
	if p.Warn(err) {
		return nil
	}
	content := io.NopCloser(strings.NewReader(""))
	if header.Typeflag == tar.TypeReg {
		content, err = os.Open(path)
		if p.Warn(err) {
			return nil
		}
		if status := info.Sys().(*syscall.Stat_t); status.Nlink > 1 {
			p.firstNames[[2]uint64{status.Dev, status.Ino}] = name
		}
	}
	defer content.Close()
	if p.Has("v") && p.Value("f", "-") == "-" {
		p.Errorf("%s", header.Name)
	} else if p.Has("v") {
		p.Println(header.Name)
	}
	if err := p.out.WriteHeader(header); err != nil {
		return err
	}
	copied, err := io.CopyN(p.out, content, header.Size)
	if errors.Is(err, io.EOF) {
		p.Warn(command.WithSubject(path, errors.New("shrank while it was read, and was padded with zeros")))
		_, err = io.CopyN(p.out, zeros{}, header.Size-copied)
	}
	return err
}

func (p *packer) header(path, name string, info fs.FileInfo) (*tar.Header, error) {
	link, _ := os.Readlink(path) // Only a symbolic link needs this.
	h, err := tar.FileInfoHeader(info, link)
	if err != nil {
		return nil, err
	}
	h.Name, h.Format = name, tar.FormatGNU
	h.ModTime, h.AccessTime, h.ChangeTime = h.ModTime.Truncate(time.Second), time.Time{}, time.Time{}
	h.Uname, h.Gname = command.Users.Name(h.Uid), command.Groups.Name(h.Gid)
	if p.Has("numeric-owner") {
		h.Uname, h.Gname = "", ""
	}
	status := info.Sys().(*syscall.Stat_t)
	if first, stored := p.firstNames[[2]uint64{status.Dev, status.Ino}]; stored {
		h.Typeflag, h.Linkname, h.Size = tar.TypeLink, first, 0
	} else if info.IsDir() {
		h.Name += "/"
	}
	return h, nil
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
