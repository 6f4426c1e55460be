//go:build linux

package files

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// formatSize formats a size in the unit that -h, -k or -m asks for, rounding up.
func formatSize(c *command.Call, bytes int64) string {
	switch c.Last("h", "k", "m") {
	case "h":
		return command.HumanSize(bytes)
	case "m":
		return strconv.FormatInt((bytes+1<<20-1)>>20, 10)
	}
	return strconv.FormatInt((bytes+1<<10-1)>>10, 10)
}

func du(c *command.Call) error {
	maxDepth := int(c.Number("d", 1<<30))
	if c.Has("s") {
		maxDepth = 0
	}
	// sums is a stack: the grand total, then a running sum for each directory on the path being visited.
	sums, seen := []int64{0}, map[[2]uint64]bool{}
	w := walker{Call: c, enter: func(e *entry) bool {
		sums = append(sums, 0)
		if id := [2]uint64{e.Dev, e.Ino}; !seen[id] {
			seen[id], sums[e.depth+1] = true, e.Blocks*512
		}
		return true
	}, leave: func(e *entry) {
		if e.depth <= maxDepth && (e.isDir() || e.depth == 0 || c.Has("a")) {
			c.Println(formatSize(c, sums[e.depth+1]) + "\t" + e.path)
		}
		sums[e.depth] += sums[e.depth+1]
		sums = sums[:e.depth+1]
	}}
	for _, path := range orCurrentDir(c.Args) {
		w.walk(path, 0, false)
	}
	if c.Has("c") {
		c.Println(formatSize(c, sums[0]) + "\ttotal")
	}
	return nil
}

func orCurrentDir(paths []string) []string {
	if len(paths) == 0 {
		return []string{"."}
	}
	return paths
}

type mount struct{ source, point string }

func df(c *command.Call) error {
	table, err := os.ReadFile("/proc/self/mounts")
	if err != nil {
		return err
	}
	var all []mount
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 1 {
			all = append(all, mount{fields[0], fields[1]})
		}
	}
	shown := all
	if len(c.Args) > 0 {
		shown = nil
		for _, path := range c.Args {
			if path, err := canonical(path, true); !c.Warn(err) {
				shown = append(shown, mountOf(all, path))
			}
		}
	}
	rows := [][]string{{"Filesystem", "1K-blocks", "Used", "Available", "Use%", "Mounted on"}}
	if c.Has("h") {
		rows[0][1], rows[0][3] = "Size", "Avail"
	}
	for _, m := range shown {
		var fs unix.Statfs_t
		if unix.Statfs(m.point, &fs) != nil || fs.Blocks == 0 && len(c.Args) == 0 {
			continue
		}
		size := func(blocks uint64) string { return formatSize(c, int64(blocks)*fs.Bsize) }
		used := fs.Blocks - fs.Bfree
		usable := max(used+fs.Bavail, 1)
		rows = append(rows, []string{m.source, size(fs.Blocks), size(used), size(fs.Bavail), fmt.Sprint((100*used+usable-1)/usable, "%"), m.point})
	}
	c.PrintColumns("lrrrrl", rows)
	return nil
}

func mountOf(mounts []mount, path string) (found mount) {
	for _, m := range mounts {
		if strings.HasPrefix(path+"/", strings.TrimSuffix(m.point, "/")+"/") && len(m.point) >= len(found.point) {
			found = m
		}
	}
	return found
}
