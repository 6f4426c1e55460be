//go:build linux

package dumpsys

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// The kernel shows a process's true PSS to no other user, so its private memory stands in.
const pssNote = "Pss counts private memory only: pages shared with other processes are left out."

func meminfo(c *remote.Call) error {
	for option := range c.Flags {
		if !slices.Contains([]string{"-a", "-d", "-s", "--local", "--package"}, option) {
			return c.Fail(1, "Unknown argument: %s", option)
		}
	}
	list, err := procfs.List()
	if err != nil {
		return err
	}
	target := c.Next()
	if target != "" {
		list = slices.DeleteFunc(list, func(p procfs.Process) bool { return p.Name != target && strconv.Itoa(p.PID) != target })
	}
	if len(list) == 0 {
		c.Println("No process found for: " + target)
		return nil
	}
	c.Println("Applications Memory Usage (in Kilobytes):\n" + pssNote)
	if target != "" {
		for _, p := range list {
			c.Printf("\n** MEMINFO in pid %d [%s] **\n", p.PID, p.Name)
			c.Println("                   Pss  Private      Rss\n                 Total    Dirty    Total\n                ------   ------   ------")
			c.Printf("        TOTAL %8d %8[1]d %8d\n\n App Summary\n               TOTAL: %8[1]d\n", p.Private>>10, p.RSS>>10)
		}
		return nil
	}
	slices.SortStableFunc(list, func(a, b procfs.Process) int { return cmp.Compare(b.Private, a.Private) })
	c.Println("\nTotal PSS by process:")
	var used int64
	for _, p := range list {
		c.Printf("%11s: %s (pid %d)\n", kilobytes(p.Private), filepath.Base(p.Name), p.PID)
		used += p.Private
	}
	total, err := totalMemory()
	if err == nil {
		c.Printf("\nTotal RAM: %s (status normal)\n Free RAM: %s\n Used RAM: %s\n", kilobytes(total), kilobytes(max(total-used, 0)), kilobytes(used))
	}
	return err
}

// totalMemory is the device's limit, or without one the host's memory.
func totalMemory() (int64, error) {
	var host syscall.Sysinfo_t
	properties, err := sysprop.Load()
	err = cmp.Or(err, syscall.Sysinfo(&host))
	return int64(properties.Int(android.PropMemoryLimit, int(host.Totalram)*int(host.Unit))), err
}

// kilobytes writes "12,345K".
func kilobytes(size int64) string {
	digits := strconv.FormatInt(size>>10, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + "K"
}
