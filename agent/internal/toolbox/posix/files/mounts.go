//go:build linux

package files

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// mount is a mounted file system, as mount, df and stat -f show it.
type mount struct {
	source, point, kind, options string
	// directory is where the files really are. It differs from point only for shared storage.
	directory string
	// magic, if not 0, replaces the number by which the kernel names the kind.
	magic int64
}

// sharedStorage is the directory behind /sdcard.
const sharedStorage = "/data/media"

// readMounts returns the kernel's mounts and, on a device, that of shared storage.
func readMounts() ([]mount, error) {
	table, err := os.ReadFile("/proc/self/mounts")
	mounts := parseMounts(string(table))
	if unix.Access(sharedStorage, unix.F_OK) == nil {
		mounts = withSharedStorage(mounts, command.APILevel())
	}
	return mounts, err
}

func parseMounts(table string) (mounts []mount) {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	for line := range strings.Lines(table) {
		if f := strings.Fields(line); len(f) > 3 {
			mounts = append(mounts, mount{source: unescape(f[0]), point: unescape(f[1]), directory: unescape(f[1]), kind: f[2], options: f[3]})
		}
	}
	return mounts
}

// withSharedStorage adds the mount through which a phone shows /data/media. A device reaches that directory through links,
// but tools take a tmpfs at /sdcard for storage that is not mounted yet. The names are a phone's, and the figures are real.
func withSharedStorage(mounts []mount, apiLevel int) []mount {
	const android11, sdcardfsMagic = 30, 0x5dca2df5
	shared := mount{source: sharedStorage, kind: "sdcardfs", magic: sdcardfsMagic}
	if apiLevel >= android11 {
		shared = mount{source: "/dev/fuse", kind: "fuse", magic: unix.FUSE_SUPER_MAGIC}
	}
	shared.point, shared.directory, shared.options = "/storage/emulated", sharedStorage, mountOf(mounts, sharedStorage).options
	return append(mounts, shared)
}

// mountOf returns the mount that holds a canonical path.
func mountOf(mounts []mount, path string) (found mount) {
	for _, m := range mounts {
		if strings.HasPrefix(path+"/", strings.TrimSuffix(m.directory, "/")+"/") && len(m.directory) >= len(found.directory) {
			found = m
		}
	}
	return found
}

// isSelected applies the option -t, a list of kinds.
func (m mount) isSelected(c *command.Call) bool {
	return !c.Has("t") || slices.Contains(strings.Split(strings.Join(c.Values("t"), ","), ","), m.kind)
}

// fileSystem is a mount with its figures.
type fileSystem struct {
	mount
	unix.Statfs_t
}

// statFileSystem describes the file system that holds path.
func statFileSystem(mounts []mount, path string) (fileSystem, error) {
	resolved, err := canonical(path, true)
	if err != nil {
		return fileSystem{}, command.WithSubject(path, err)
	}
	fs := fileSystem{mount: mountOf(mounts, resolved)}
	err = unix.Statfs(resolved, &fs.Statfs_t)
	if fs.magic != 0 {
		fs.Type = fs.magic
	}
	return fs, command.WithSubject(path, err)
}

func listMounts(c *command.Call) error {
	if len(c.Args) > 0 {
		return c.UsageError("only lists mounts: a device has no right to change them")
	}
	mounts, err := readMounts()
	for _, m := range mounts {
		if m.isSelected(c) {
			c.Printf("%s on %s type %s (%s)\n", m.source, m.point, m.kind, m.options)
		}
	}
	return err
}

func df(c *command.Call) error {
	mounts, err := readMounts()
	if err != nil {
		return err
	}
	rows := [][]string{dfHeading(c)}
	for _, path := range c.Args {
		if fs, err := statFileSystem(mounts, path); !c.Warn(err) && fs.isSelected(c) {
			rows = append(rows, dfRow(c, fs))
		}
	}
	for i := 0; i < len(mounts) && len(c.Args) == 0; i++ {
		fs := fileSystem{mount: mounts[i]}
		if fs.isSelected(c) && unix.Statfs(fs.directory, &fs.Statfs_t) == nil && (fs.Blocks > 0 || c.Has("a")) {
			rows = append(rows, dfRow(c, fs))
		}
	}
	c.PrintColumns("lrrrrl", rows)
	return nil
}

// countsHalfKilobytes reports whether df counts in POSIX's blocks of 512 bytes.
func countsHalfKilobytes(c *command.Call) bool { return c.Has("P") && !c.Has("h", "k") }

func dfHeading(c *command.Call) []string {
	columns := "1K-blocks Used Available Use%"
	switch {
	case c.Has("i"):
		columns = "Inodes IUsed IFree IUse%"
	case c.Last("h", "k") == "h":
		columns = "Size Used Avail Use%"
	case countsHalfKilobytes(c):
		columns = "512-blocks Used Available Capacity"
	case c.Has("P"):
		columns = "1024-blocks Used Available Capacity"
	}
	return append(strings.Fields("Filesystem "+columns), "Mounted on")
}

func dfRow(c *command.Call, fs fileSystem) []string {
	total, used, available := fs.Blocks, fs.Blocks-fs.Bfree, fs.Bavail
	show := func(blocks uint64) string { return formatSize(c, int64(blocks)*fs.Bsize) }
	if c.Has("i") {
		total, used, available = fs.Files, fs.Files-fs.Ffree, fs.Ffree
		show = func(n uint64) string { return strconv.FormatUint(n, 10) }
	} else if countsHalfKilobytes(c) {
		show = func(blocks uint64) string { return strconv.FormatInt(int64(blocks)*fs.Bsize/512, 10) }
	}
	usable := max(used+available, 1)
	return []string{fs.source, show(total), show(used), show(available), strconv.FormatUint((100*used+usable-1)/usable, 10) + "%", fs.point}
}
