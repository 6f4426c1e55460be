//go:build linux

package logcat

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// control clears the buffers, sets their size and prints it, in that order, as far as the options ask.
func control(c *remote.Client, buffers []android.LogBuffer) error {
	if c.Has("c") {
		if err := clearLog(c, buffers); err != nil {
			return err
		}
	}
	size := cmp.Or(c.Value("G", ""), c.Value("buffer-size", ""))
	if size != "" || c.Has("G") {
		bytes, err := command.ParseSize(size)
		if err != nil {
			return c.UsageError("-G needs a size such as 512K or 2M, not '%s'", size)
		}
		if err := shellcmd.InvokeNoResult(c.Shell, ipc.SetLogSize, ipc.LogSize{Buffers: buffers, Size: int(bytes)}); err != nil {
			return err
		}
	}
	if !c.Has("g") && (!c.Has("buffer-size") || size != "") {
		return nil
	}
	apiLevel := command.APILevel()
	for _, buffer := range buffers {
		usage, err := shellcmd.Invoke(c.Shell, ipc.GetLogUsage, buffer)
		if err != nil {
			return err
		}
		c.Println(bufferNames[buffer] + ": " + describeUsage(usage, apiLevel))
	}
	return nil
}

// clearLog empties the buffers or, with -f, removes that file instead.
func clearLog(c *remote.Client, buffers []android.LogBuffer) error {
	if !c.Has("f") {
		return shellcmd.InvokeNoResult(c.Shell, ipc.ClearLog, buffers)
	}
	if err := os.Remove(c.Value("f", "")); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// describeUsage words a buffer's size as the release's logcat does.
func describeUsage(usage ipc.LogUsage, apiLevel int) string {
	const android10, android12 = 29, 31
	units := []string{"b", "Kb", "Mb"}
	if apiLevel >= android10 {
		units = []string{" B", " KiB", " MiB"}
	}
	size := func(n int) string {
		unit := 0
		for ; n >= 1024 && unit < len(units)-1; unit++ {
			n /= 1024
		}
		return fmt.Sprint(n, units[unit])
	}
	used := size(usage.Used) + " consumed"
	if apiLevel >= android12 {
		used += ", " + size(usage.Used) + " readable" // The log is not compressed, so the two are equal.
	}
	return fmt.Sprintf("ring buffer is %s (%s), max entry is 5120%s, max payload is 4068%[3]s", size(usage.Size), used, units[0])
}
