//go:build linux

package system

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// reportVersion is the version of dumpstate's format.
const reportVersion = "2.0"

// sectionTimeout, in seconds, keeps a hung service from holding up the rest of a report.
const sectionTimeout = "10"

// sections are the parts of a report, under dumpstate's titles. Each is a command's output.
var sections = []struct{ title, command string }{
	{"UPTIME", "uptime"},
	{"MEMORY INFO", "cat /proc/meminfo"},
	{"PROCESSES AND THREADS", "ps -A"},
	{"SYSTEM LOG", "logcat -v threadtime -d *:v"},
	{"EVENT LOG", "logcat -b events -v threadtime -d *:v"},
	{"SYSTEM PROPERTIES", "getprop"},
	{"FILESYSTEMS & FREE SPACE", "df"},
	{"DUMPSYS", "dumpsys"},
}

func bugreport(c *command.Call) error {
	properties, err := sysprop.Load()
	if err != nil {
		return err
	}
	return writeReport(c, c.Out, properties, func(int) {})
}

// writeReport writes a report's text, and calls progress with the number of sections written so far.
func writeReport(c *command.Call, w io.Writer, properties sysprop.Properties, progress func(done int)) error {
	const rule = "========================================================\n"
	kernel, _ := os.ReadFile("/proc/version") // a report is useful without this line
	fmt.Fprintf(w, "%s== dumpstate: %s\n%s\n", rule, time.Now().Format(time.DateTime), rule)
	fmt.Fprintf(w, "Build: %s\nBuild fingerprint: '%s'\n", properties["ro.build.display.id"], properties["ro.build.fingerprint"])
	fmt.Fprintf(w, "Kernel: %s\nBugreport format version: %s\n\n", strings.TrimSpace(string(kernel)), reportVersion)
	for i, section := range sections {
		began := time.Now()
		fmt.Fprintf(w, "------ %s (%s) ------\n", section.title, section.command)
		status, err := copyOutput(c, w, append([]string{"timeout", sectionTimeout}, strings.Fields(section.command)...))
		if err != nil {
			return err
		}
		if status != 0 {
			fmt.Fprintf(w, "*** command '%s' failed: exit code %d\n", section.command, status)
		}
		fmt.Fprintf(w, "------ %.3fs was the duration of '%s' ------\n", time.Since(began).Seconds(), section.title)
		progress(i + 1)
	}
	_, err := fmt.Fprintf(w, "%s== dumpstate: done\n%s", rule, rule)
	return err
}

// copyOutput runs a program, and copies both of its outputs to w.
func copyOutput(c *command.Call, w io.Writer, args []string) (status int, err error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	program := c.Program(args)
	program.Files = []*os.File{c.Std.In, writer, writer}
	pid, err := program.Start()
	_ = writer.Close()
	if err != nil {
		_ = reader.Close()
		return 0, command.WithSubject("exec "+args[0], err)
	}
	_, err = io.Copy(w, reader)
	_ = reader.Close()
	return command.Wait(pid), err
}
