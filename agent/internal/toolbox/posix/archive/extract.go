//go:build linux

package archive

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// extractor unpacks the members of a tar archive.
type extractor struct {
	*command.Call
	target
	umask uint32
	// directories get their modes and times at the end, since unpacking into a directory needs and changes those.
	directories []unpacked
}

type unpacked struct {
	path   string
	header *tar.Header
}

func newExtractor(c *command.Call) (*extractor, error) {
	t, err := openTarget(c.Value("C", "."))
	x := &extractor{Call: c, target: t}
	if os.Geteuid() != 0 && !c.Has("p") {
		x.umask = command.Umask() | 0o7000
	}
	return x, err
}

// strip applies --strip-components, and reports whether anything of the name is left.
func (x *extractor) strip(name string) (string, bool) {
	for range min(x.Number("strip-components", 0), maxName) {
		_, name, _ = strings.Cut(strings.TrimLeft(name, "/"), "/")
	}
	return name, name != ""
}

func (x *extractor) extract(h *tar.Header, content io.Reader) error {
	name, left := x.strip(h.Name)
	switch {
	case !left:
		return nil
	case x.Has("v") && x.Has("O"):
		x.Errorf("%s", h.Name)
	case x.Has("v"):
		x.Println(h.Name)
	}
	if x.Has("O") {
		_, err := io.Copy(struct{ io.Writer }{x.Out}, content)
		return err
	}
	path, err := x.locate(name)
	if err != nil {
		return err
	}
	if h.Typeflag == tar.TypeDir {
		path, err = x.makeDirectory(path, 0o700)
		if err == nil {
			x.directories = append(x.directories, unpacked{path, h})
		}
		return err
	}
	if _, err := os.Lstat(path); err == nil && x.Has("k") {
		return unix.EEXIST
	}
	if h.Typeflag == tar.TypeLink {
		return x.hardLink(h, path)
	}
	if err := create(h, path, content); err != nil {
		return err
	}
	return x.setAttributes(unpacked{path, h})
}

func create(h *tar.Header, path string, content io.Reader) error {
	var makeFile func() error
	switch h.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		makeFile = func() error { return writeFile(path, 0o600, content) }
	case tar.TypeSymlink:
		makeFile = func() error { return os.Symlink(h.Linkname, path) }
	case tar.TypeFifo:
		makeFile = func() error { return unix.Mkfifo(path, 0o600) }
	default:
		return fmt.Errorf("a file of type %q cannot be made on a device", h.Typeflag)
	}
	if err := removeFile(path); err != nil {
		return err
	}
	return makeFile()
}

// hardLink gives a file in the target another name. A link to a symbolic link is a link to that link, and not to where it leads.
func (x *extractor) hardLink(h *tar.Header, path string) error {
	name, _ := x.strip(h.Linkname)
	original, err := x.locate(name)
	if err != nil || original == path {
		return err
	}
	if _, err := os.Lstat(original); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("links to '%s', which was not extracted", h.Linkname)
	}
	if err := removeFile(path); err != nil {
		return err
	}
	return os.Link(original, path)
}

func (x *extractor) setAttributes(file unpacked) (err error) {
	h := file.header
	if os.Geteuid() == 0 && !x.Has("o") {
		// A device has only some ids, so a file whose owner is not among them stays root's, and must not be set-user-ID.
		if unix.Lchown(file.path, x.owner(command.Users, h.Uname, h.Uid), x.owner(command.Groups, h.Gname, h.Gid)) != nil {
			h.Mode &^= unix.S_ISUID | unix.S_ISGID
		}
	}
	if h.Typeflag != tar.TypeSymlink {
		err = unix.Chmod(file.path, uint32(h.Mode)&0o7777&^x.umask)
	}
	if !x.Has("m") {
		times := []unix.Timespec{{Nsec: unix.UTIME_OMIT}, {Sec: h.ModTime.Unix()}}
		err = cmp.Or(err, unix.UtimesNanoAt(unix.AT_FDCWD, file.path, times, unix.AT_SYMLINK_NOFOLLOW))
	}
	return err
}

// owner returns the device's id for an account that the archive names, or else the archive's number.
func (x *extractor) owner(accounts command.Accounts, name string, number int) int {
	if id, err := accounts.ID(name); err == nil && !x.Has("numeric-owner") {
		return id
	}
	return number
}

func (x *extractor) finishDirectories() {
	for _, dir := range slices.Backward(x.directories) {
		x.Warn(memberError(dir.header.Name, x.setAttributes(dir)))
	}
}
