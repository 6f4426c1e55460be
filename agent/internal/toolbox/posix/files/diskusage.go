//go:build linux

package files

import (
	"strconv"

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
		if err := c.Refuse("with -s", "a", "d"); err != nil {
			return err
		}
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
