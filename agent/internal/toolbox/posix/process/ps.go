//go:build linux

package process

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Indexes of fields in /proc/PID/stat, counted from the field after the process's name.
const (
	statState  = 0
	statUser   = 11
	statSystem = 12
	statNice   = 16
	statSize   = 20
)

const ticksPerSecond = 100

type process struct{ procfs.Process }

func processes() ([]process, error) {
	found, err := procfs.List()
	list := make([]process, len(found))
	for i, p := range found {
		list[i] = process{p}
	}
	return list, err
}

// read returns the content of a file in /proc/PID, or "" if the process has ended.
func (p process) read(name string) string {
	content, _ := os.ReadFile("/proc/" + strconv.Itoa(p.PID) + "/" + name)
	return string(content)
}

func (p process) stat(field int) string {
	text := p.read("stat")
	if fields := strings.Fields(text[strings.LastIndexByte(text, ')')+1:]); field < len(fields) {
		return fields[field]
	}
	return "0"
}

func (p process) statNumber(field int) int64 {
	n, _ := strconv.ParseInt(p.stat(field), 10, 64) // The kernel always writes a number in these fields.
	return n
}

// baseName is the name of the process without any directory: "sh" for "/system/bin/sh".
func (p process) baseName() string { return filepath.Base(p.Name) }

func (p process) commandLine() string {
	if words := strings.Fields(strings.ReplaceAll(p.read("cmdline"), "\x00", " ")); len(words) > 0 {
		return strings.Join(words, " ")
	}
	return "[" + p.Name + "]"
}

// column returns how ps shows a field, and how it is aligned.
func column(field string) (show func(process) string, align string) {
	switch field {
	case "USER":
		return func(p process) string { return command.Users.Name(p.UID) }, "l"
	case "UID":
		return func(p process) string { return strconv.Itoa(p.UID) }, "r"
	case "PID":
		return func(p process) string { return strconv.Itoa(p.PID) }, "r"
	case "PPID":
		return func(p process) string { return strconv.Itoa(p.Parent) }, "r"
	case "VSZ":
		return func(p process) string { return fmt.Sprint(p.statNumber(statSize) >> 10) }, "r"
	case "RSS":
		return func(p process) string { return fmt.Sprint(p.RSS >> 10) }, "r"
	case "TCNT":
		return func(p process) string { return strconv.Itoa(p.Threads) }, "r"
	case "NI":
		return func(p process) string { return p.stat(statNice) }, "r"
	case "WCHAN", "ADDR":
		return func(process) string { return "0" }, "r" // Android hides these values from the shell user too.
	case "S", "STAT":
		return func(p process) string { return p.stat(statState) }, "l"
	case "TIME":
		return func(p process) string {
			seconds := (p.statNumber(statUser) + p.statNumber(statSystem)) / ticksPerSecond
			return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
		}, "r"
	case "NAME", "COMM":
		return process.baseName, "l"
	case "ARGS", "CMD", "CMDLINE", "COMMAND":
		return process.commandLine, "l"
	}
	return nil, ""
}

func commaList(c *command.Call, option string) []string {
	return strings.FieldsFunc(strings.Join(c.Values(option), ","), func(r rune) bool { return r == ',' || r == ' ' })
}

func ps(c *command.Call) error {
	fields := commaList(c, "o")
	if len(fields) == 0 && c.Has("f") {
		fields = strings.Fields("USER=UID PID PPID TIME CMD")
	} else if len(fields) == 0 {
		fields = strings.Fields("USER PID PPID VSZ RSS WCHAN ADDR S NAME")
	}
	list, err := shownProcesses(c)
	if err != nil {
		return err
	}
	rows, aligns := make([][]string, 1+len(list)), ""
	for _, field := range fields {
		name, title, titled := strings.Cut(field, "=")
		show, align := column(strings.ToUpper(name))
		if show == nil {
			return fmt.Errorf("bad -o '%s'", name)
		}
		if !titled {
			title = strings.ToUpper(name)
		}
		rows[0], aligns = append(rows[0], title), aligns+align
		for i, p := range list {
			rows[1+i] = append(rows[1+i], show(p))
		}
	}
	if strings.Join(rows[0], "") == "" {
		rows = rows[1:]
	}
	c.PrintColumns(aligns, rows)
	if len(list) == 0 {
		return command.Exit(1)
	}
	return nil
}

// shownProcesses returns the processes that -p, -u and the operands select. The default is all, as over adb on Android 9.
func shownProcesses(c *command.Call) ([]process, error) {
	pids, users := append(commaList(c, "p"), c.Args...), commaList(c, "u")
	if i := slices.IndexFunc(pids, func(pid string) bool { return strings.Trim(pid, "0123456789") != "" }); i >= 0 {
		return nil, c.UsageError("bad %s", pids[i])
	}
	list, err := processes()
	return slices.DeleteFunc(list, func(p process) bool {
		return len(pids)+len(users) > 0 && !slices.Contains(pids, strconv.Itoa(p.PID)) && !p.belongsTo(users)
	}), err
}

func (p process) belongsTo(users []string) bool {
	return slices.Contains(users, strconv.Itoa(p.UID)) || slices.Contains(users, command.Users.Name(p.UID))
}
