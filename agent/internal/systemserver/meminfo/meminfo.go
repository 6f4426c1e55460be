//go:build linux

// Package meminfo is the service behind "dumpsys meminfo".
package meminfo

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// The kernel shows a process's PSS only to the process's own user, so the dump gives private memory instead.
const pssNote = "Pss counts private memory only: pages shared with other processes are left out."

// Service has no state and no Binder methods: it only answers dumpsys.
type Service struct{}

// New publishes the "meminfo" service.
func New(sys *system.Context) (*Service, error) {
	sys.HandleDump(sys.Publish("meminfo", ""), dumpMemory)
	return &Service{}, nil
}

func dumpMemory(c *shellcmd.Call) error {
	for option := range c.Flags {
		if !slices.Contains([]string{"-a", "-d", "-s", "--local", "--package"}, option) {
			return c.Fail(1, "Unknown argument: %s", option)
		}
	}
	list, err := procfs.ListLiving()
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
		c.Printf("\nTotal RAM: %s (status normal)\n Free RAM: %s\n Used RAM: %s\n",
			kilobytes(total), kilobytes(max(total-used, 0)), kilobytes(used))
	}
	return err
}

// totalMemory returns the device's memory limit in bytes, or the host's memory if the device has no limit.
func totalMemory() (int64, error) {
	var host syscall.Sysinfo_t
	properties, err := sysprop.Load()
	err = cmp.Or(err, syscall.Sysinfo(&host))
	return int64(properties.Int(android.PropMemoryLimit, int(host.Totalram)*int(host.Unit))), err
}

// kilobytes formats a number of bytes as in "12,345K".
func kilobytes(size int64) string {
	digits := strconv.FormatInt(size>>10, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + "K"
}
