//go:build linux

package process

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// column is one of the fields that ps and top show.
type column struct {
	title string
	// width is the least width that the user asked for.
	width int
	text  func(process) string
	// value orders a column of figures. It is nil for a column of words, which is aligned left.
	value func(process) float64
}

const columnNames = "%CPU %MEM ADDR ARGS C CMD CMDLINE COMM COMMAND CPU ELAPSED ETIME F GID GROUP MAJFL MINFL NAME NI PGID PID PPID PR PRI " +
	"PSR RES RSS S SHR SID STAT STIME SZ TCNT TID TIME TIME+ TTY UID USER VIRT VSZ WCHAN"

// parseColumns reads fields of the form NAME[:WIDTH][=TITLE].
func parseColumns(fields []string) (columns []column, err error) {
	for _, field := range fields {
		name, title, titled := strings.Cut(field, "=")
		name, width, _ := strings.Cut(name, ":")
		upper := strings.ToUpper(name)
		col := figureColumn(upper)
		if col.text == nil {
			col.text = wordColumn(upper)
		}
		least, err := strconv.ParseUint(cmp.Or(width, "0"), 10, 10)
		if col.text == nil || err != nil {
			return nil, fmt.Errorf("bad -o '%s'", name)
		}
		col.title, col.width = title, int(least)
		if !titled {
			col.title = upper
		}
		columns = append(columns, col)
	}
	return columns, nil
}

func wordColumn(name string) func(process) string {
	switch name {
	case "USER":
		return func(p process) string { return command.Users.Name(p.UID) }
	case "GROUP":
		return func(p process) string { return command.Groups.Name(p.groupID()) }
	case "S", "STAT":
		return func(p process) string { return p.stat[statState] }
	case "TTY":
		return process.terminal
	case "STIME":
		return func(p process) string { return time.Now().Add(-p.age()).Format(time.TimeOnly) }
	case "CMD":
		return func(p process) string { return p.threadName }
	case "NAME", "COMM":
		return process.baseName
	case "ARGS", "CMDLINE", "COMMAND":
		return process.commandLine
	}
	return nil
}

func figureColumn(name string) column {
	switch name {
	case "%CPU":
		return figures(func(p process) float64 { return p.load }, tenths)
	case "%MEM":
		total := max(memoryInfo()["MemTotal"]<<10, 1)
		return figures(func(p process) float64 { return 100 * float64(p.RSS) / float64(total) }, tenths)
	case "VIRT":
		return figures(func(p process) int64 { return p.number(statSize) }, command.HumanSize)
	case "RES":
		return figures(func(p process) int64 { return p.RSS }, command.HumanSize)
	case "SHR":
		return figures(func(p process) int64 { return p.RSS - p.Private }, command.HumanSize)
	case "TIME":
		return figures(process.processorTime, hoursMinutesSeconds)
	case "ELAPSED", "ETIME":
		return figures(process.age, hoursMinutesSeconds)
	case "TIME+":
		return figures(process.processorTime, func(d time.Duration) string {
			return fmt.Sprintf("%d:%05.2f", int(d.Minutes()), (d % time.Minute).Seconds())
		})
	}
	if get := wholeNumber(name); get != nil {
		return figures(get, func(n int64) string { return strconv.FormatInt(n, 10) })
	}
	return column{}
}

func wholeNumber(name string) func(process) int64 {
	if field, known := map[string]int{
		"PGID": statGroup, "SID": statSession, "MINFL": statMinorFaults, "MAJFL": statMajorFaults,
		"PR": statPriority, "NI": statNice, "PSR": statProcessor, "CPU": statProcessor,
	}[name]; known {
		return func(p process) int64 { return p.number(field) }
	}
	hidden := func(process) int64 { return 0 } // Android hides these values from the shell user too.
	size := func(p process) int64 { return p.number(statSize) >> 10 }
	return map[string]func(process) int64{
		"PID":  func(p process) int64 { return int64(p.PID) },
		"TID":  func(p process) int64 { return int64(p.thread) },
		"PPID": func(p process) int64 { return int64(p.Parent) },
		"UID":  func(p process) int64 { return int64(p.UID) },
		"GID":  func(p process) int64 { return int64(p.groupID()) },
		"TCNT": func(p process) int64 { return int64(p.Threads) },
		"RSS":  func(p process) int64 { return p.RSS >> 10 },
		"SZ":   func(p process) int64 { return p.number(statSize) >> 12 },
		"PRI":  func(p process) int64 { return 39 - p.number(statPriority) },
		"F":    func(p process) int64 { return p.number(statFlags) >> 6 & 5 },
		"C":    func(p process) int64 { return int64(p.load) },
		"VSZ":  size, "VSIZE": size, "WCHAN": hidden, "ADDR": hidden,
	}[name]
}

func figures[T ~int64 | float64](get func(process) T, format func(T) string) column {
	return column{text: func(p process) string { return format(get(p)) }, value: func(p process) float64 { return float64(get(p)) }}
}

func tenths(n float64) string { return strconv.FormatFloat(n, 'f', 1, 64) }

func hoursMinutesSeconds(d time.Duration) string {
	return fmt.Sprintf("%02d:%02d:%02d", int(d.Hours()), int(d.Minutes())%60, int(d.Seconds())%60)
}

// sortBy puts the processes in the column's order, or in the reverse. Equal ones keep their order.
func (col column) sortBy(list []process, descending bool) {
	slices.SortStableFunc(list, func(a, b process) int {
		if descending {
			a, b = b, a
		}
		if col.value == nil {
			return strings.Compare(col.text(a), col.text(b))
		}
		return cmp.Compare(col.value(a), col.value(b))
	})
}

// printTable prints the processes, under a heading unless every title is empty.
func printTable(c *command.Call, columns []column, list []process) {
	rows, aligns := make([][]string, 1+len(list)), ""
	for i, col := range columns {
		align, width := "r", col.width
		if col.value == nil {
			align, width = "l", -width
			if i == len(columns)-1 {
				width = 0
			}
		}
		rows[0], aligns = append(rows[0], fmt.Sprintf("%*s", width, col.title)), aligns+align
		for j, p := range list {
			rows[1+j] = append(rows[1+j], fmt.Sprintf("%*s", width, col.text(p)))
		}
	}
	if strings.TrimSpace(strings.Join(rows[0], "")) == "" {
		rows = rows[1:]
	}
	c.PrintColumns(aligns, rows)
}
