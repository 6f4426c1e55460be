//go:build linux

package meminfo

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// oomGroup is a heading of "Total PSS by OOM adjustment", with the lowest adjustment that falls under it.
type oomGroup struct {
	name string
	adj  int
}

const (
	adjNative = -1000
	adjSystem = -900
	adjCached = 900
)

var oomGroups = [...]oomGroup{
	{"Native", adjNative}, {"System", adjSystem}, {"Persistent", -800}, {"Foreground", 0}, {"Visible", 100}, {"Perceptible", 200},
	{"A Services", 500}, {"Home", 600}, {"Previous", 700}, {"B Services", 800}, {"Cached", adjCached},
}

func (p *process) group() (found oomGroup) {
	adj := adjNative
	if p.app != nil {
		adj = p.app.OOMAdj
	} else if p.PID == os.Getpid() {
		adj = adjSystem
	}
	for _, group := range oomGroups {
		if group.adj <= adj {
			found = group
		}
	}
	return found
}

func (p *process) label() string {
	if p.app != nil && p.app.Activities > 0 {
		return fmt.Sprintf("%s (pid %d / activities)", p.Name, p.PID)
	}
	return fmt.Sprintf("%s (pid %d)", p.Name, p.PID)
}

// printTotals prints the lists and sums for the whole device.
func (s *Service) printTotals(c *shellcmd.Call, list []process, o options) error {
	if s.system.Platform.APILevel >= firstRSSLevel {
		printLists(c, "RSS", list, o.oom, func(u usage) int64 { return u.rss })
	}
	printLists(c, "PSS", list, o.oom, func(u usage) int64 { return u.pss })
	var used, cached int64
	var partial []string
	for _, p := range list {
		if p.partial {
			partial = append(partial, p.Name)
		}
		if p.group().adj == adjCached {
			cached += p.total().pss
		} else {
			used += p.total().pss
		}
	}
	// The device's memory is its limit, or the host's memory if it has none. The kernel is the host's, and is not counted.
	var host syscall.Sysinfo_t
	if err := syscall.Sysinfo(&host); err != nil {
		return err
	}
	total := int64(s.system.Properties.Int(android.PropMemoryLimit, int(host.Totalram)*int(host.Unit))) >> 10
	free := max(total-used-cached, 0)
	c.Printf("\nTotal RAM: %s (status normal)\n", kilobytes(total))
	c.Printf(" Free RAM: %10s (%10s cached pss + %10s cached kernel + %10s free)\n", kilobytes(cached+free), kilobytes(cached), "0K", kilobytes(free))
	c.Printf(" Used RAM: %10s (%10[1]s used pss + %10s kernel)\n Lost RAM: %10[2]s\n", kilobytes(used), "0K")
	if len(partial) > 0 {
		c.Println("\nThe maps of these processes could not be read, so their Pss counts anonymous memory alone: " + strings.Join(partial, ", "))
	}
	return nil
}

func printLists(c *shellcmd.Call, measure string, list []process, oomOnly bool, of func(usage) int64) {
	slices.SortStableFunc(list, func(a, b process) int { return cmp.Compare(of(b.total()), of(a.total())) })
	if !oomOnly {
		c.Printf("\nTotal %s by process:\n", measure)
		for _, p := range list {
			c.Printf("%12s: %s\n", kilobytes(of(p.total())), p.label())
		}
	}
	c.Printf("\nTotal %s by OOM adjustment:\n", measure)
	for _, group := range oomGroups {
		sum, lines := int64(0), ""
		for _, p := range list {
			if p.group() == group {
				sum += of(p.total())
				lines += fmt.Sprintf("%16s: %s\n", kilobytes(of(p.total())), p.label())
			}
		}
		if lines != "" {
			c.Printf("%12s: %s\n%s", kilobytes(sum), group.name, lines)
		}
	}
	if !oomOnly {
		printCategories(c, measure, list, of)
	}
}

func printCategories(c *shellcmd.Call, measure string, list []process, of func(usage) int64) {
	var sums [categories]int64
	var order []category
	for row := range categories {
		order = append(order, row)
		for _, p := range list {
			sums[row] += of(p.rows[row])
		}
	}
	slices.SortStableFunc(order, func(a, b category) int { return cmp.Compare(sums[b], sums[a]) })
	c.Printf("\nTotal %s by category:\n", measure)
	for _, row := range order {
		c.Printf("%12s: %s\n", kilobytes(sums[row]), strings.TrimSuffix(row.String(), " Heap"))
	}
}

// kilobytes formats a number as in "12,345K".
func kilobytes(size int64) string {
	digits := strconv.FormatInt(size, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + "K"
}
