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

func stat(c *command.Call) error {
	return c.Each(c.Args, func(path string) error {
		e, err := statEntry(path, c.Has("L"))
		if err != nil {
			return fmt.Errorf("'%s': %s", path, command.Reason(err))
		}
		fields := statFields(&e)
		c.Println(command.ExpandPercents(c.Value("c", statFormat), func(letter byte) (string, bool) {
			text, known := fields[letter]
			return text, known
		}))
		return nil
	})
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
		'a': fmt.Sprintf("%o", e.Mode&0o7777), 'A': modeString(e.Mode), 'f': fmt.Sprintf("%x", e.Mode), 'F': kind,
		'b': fmt.Sprint(e.Blocks), 'B': "512", 'o': fmt.Sprint(e.Blksize), 's': fmt.Sprint(e.Size),
		'd': fmt.Sprint(e.Dev), 'D': fmt.Sprintf("%x", e.Dev), 'h': fmt.Sprint(e.Nlink), 'i': fmt.Sprint(e.Ino), 'n': e.path, 'N': name,
		'u': fmt.Sprint(e.Uid), 'U': command.Users.Name(int(e.Uid)), 'g': fmt.Sprint(e.Gid), 'G': command.Groups.Name(int(e.Gid)),
		'x': stamp(e.Atim), 'y': stamp(e.Mtim), 'z': stamp(e.Ctim),
		'X': fmt.Sprint(e.Atim.Sec), 'Y': fmt.Sprint(e.Mtim.Sec), 'Z': fmt.Sprint(e.Ctim.Sec),
	}
}
