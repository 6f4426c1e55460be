//go:build linux

package files

import (
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const statFormat = "  File: %N\n  Size: %s\t Blocks: %b\t IO Blocks: %B\t%F\nDevice: %Dh/%dd\t Inode: %i\t Links: %h\n" +
	"Access: (%a/%A)\tUid: (%u/%U)\tGid: (%g/%G)\nAccess: %x\nModify: %y\nChange: %z"

const fileSystemFormat = "  File: \"%n\"\n    ID: %i Namelen: %l    Type: %T\nBlock Size: %s    Fundamental block size: %S\n" +
	"Blocks: Total: %b\tFree: %f\tAvailable: %a\nInodes: Total: %c\tFree: %d"

func stat(c *command.Call) error {
	format, terse := statFormat, "%n %s %b %f %u %g %D %i %h %t %T %X %Y %Z %o"
	describe := func(path string) (map[byte]string, error) {
		e, err := statEntry(path, c.Has("L"))
		return statFields(&e), err
	}
	if c.Has("f") {
		format, terse, describe = fileSystemFormat, "%n %i %l %t %s %S %b %f %a %c %d", fileSystemFields
	}
	if c.Has("t") {
		format = terse
	}
	return c.Each(c.Args, func(path string) error {
		fields, err := describe(path)
		if err != nil {
			return fmt.Errorf("'%s': %s", path, command.Reason(err))
		}
		c.Println(command.ExpandPercents(c.Value("c", format), "-0123456789", func(flags string, letter byte) (string, bool) {
			text, known := fields[letter]
			return fmt.Sprintf("%"+flags+"s", text), known
		}))
		return nil
	})
}

func fileSystemFields(path string) (map[byte]string, error) {
	mounts, err := readMounts()
	if err != nil {
		return nil, err
	}
	fs, err := statFileSystem(mounts, path)
	return map[byte]string{
		'a': fmt.Sprint(fs.Bavail), 'b': fmt.Sprint(fs.Blocks), 'c': fmt.Sprint(fs.Files), 'd': fmt.Sprint(fs.Ffree), 'f': fmt.Sprint(fs.Bfree),
		'i': fmt.Sprintf("%08x%08x", uint32(fs.Fsid.Val[0]), uint32(fs.Fsid.Val[1])), 'l': fmt.Sprint(fs.Namelen), 'n': path,
		's': fmt.Sprint(fs.Bsize), 'S': fmt.Sprint(fs.Frsize), 't': fmt.Sprintf("%x", fs.Type), 'T': fs.kind,
	}, err
}

func statFields(e *entry) map[byte]string {
	stamp := func(t unix.Timespec) string { return time.Unix(t.Unix()).Format("2006-01-02 15:04:05.000000000 -0700") }
	name := "`" + e.path + "'"
	if target, err := os.Readlink(e.path); err == nil && e.kind() == "l" {
		name += " -> `" + target + "'"
	}
	kind := map[string]string{
		"f": "regular file", "d": "directory", "l": "symbolic link", "s": "socket",
		"c": "character device", "b": "block device", "p": "FIFO (named pipe)",
	}[e.kind()]
	if e.kind() == "f" && e.Size == 0 {
		kind = "regular empty file"
	}
	return map[byte]string{
		'a': fmt.Sprintf("%o", e.Mode&0o7777), 'A': command.ModeString(e.Mode), 'f': fmt.Sprintf("%x", e.Mode), 'F': kind,
		'b': fmt.Sprint(e.Blocks), 'B': "512", 'o': fmt.Sprint(e.Blksize), 's': fmt.Sprint(e.Size),
		'd': fmt.Sprint(e.Dev), 'D': fmt.Sprintf("%x", e.Dev), 'h': fmt.Sprint(e.Nlink), 'i': fmt.Sprint(e.Ino), 'n': e.path, 'N': name,
		'u': fmt.Sprint(e.Uid), 'U': command.Users.Name(int(e.Uid)), 'g': fmt.Sprint(e.Gid), 'G': command.Groups.Name(int(e.Gid)),
		't': fmt.Sprintf("%x", unix.Major(e.Rdev)), 'T': fmt.Sprintf("%x", unix.Minor(e.Rdev)),
		'x': stamp(e.Atim), 'y': stamp(e.Mtim), 'z': stamp(e.Ctim),
		'X': fmt.Sprint(e.Atim.Sec), 'Y': fmt.Sprint(e.Mtim.Sec), 'Z': fmt.Sprint(e.Ctim.Sec),
	}
}
