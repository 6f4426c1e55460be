//go:build linux

package process

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const psUsage = `[-AadeflnTw] [-k [-]FIELD,...] [-o|-O FIELD[:WIDTH][=TITLE],...] [-p|-P|-s ID,...] [-u USER,...] [PID...]
Fields: ` + columnNames

// ps shows every process unless options select some, as over adb on Android 9. Lines are never cut, which is all that -w asks.
func ps(c *command.Call) error {
	columns, err := parseColumns(psFields(c))
	if err != nil {
		return err
	}
	selectors, err := parseSelectors(c, c.Args...)
	if err != nil {
		return err
	}
	if c.Has("A", "e", "a", "d") {
		selectors = append(selectors, func(p process) bool {
			leadsSession := p.number(statSession) == int64(p.PID)
			return c.Has("A", "e") || !leadsSession && (c.Has("d") || p.number(statTerminal) != 0)
		})
	}
	list, err := selectAny(selectors)
	if err != nil {
		return err
	}
	if c.Has("T") {
		list = threadsOf(list)
	}
	for _, key := range slices.Backward(commaList(c, "k")) {
		by, err := parseColumns([]string{strings.TrimLeft(key, "+-")})
		if err != nil {
			return c.UsageError("bad -k '%s'", key)
		}
		by[0].sortBy(list, key[0] == '-')
	}
	printTable(c, columns, list)
	if len(list) == 0 {
		return command.Exit(1)
	}
	return nil
}

// psFields returns the fields that the options ask for.
func psFields(c *command.Call) []string {
	layout := "USER PID PPID VSZ RSS WCHAN ADDR S NAME"
	switch {
	case c.Has("f"):
		layout = "USER=UID PID PPID C STIME TTY TIME ARGS=CMD"
	case c.Has("l"):
		layout = "F S UID PID PPID C PRI NI ADDR SZ WCHAN TTY TIME CMD"
	}
	if c.Has("T") {
		layout = strings.NewReplacer(" PID ", " PID TID ", " C ", " TCNT ", "NAME", "CMD").Replace(layout)
	}
	fields := commaList(c, "o")
	if len(fields) == 0 {
		fields = strings.Fields(layout)
	}
	fields = slices.Insert(fields, len(fields)-1, commaList(c, "O")...)
	for i, field := range fields {
		for name, numeric := range map[string]string{"USER": "UID", "GROUP": "GID"} {
			if c.Has("n") && strings.HasPrefix(strings.ToUpper(field), name) {
				fields[i] = numeric + field[len(name):]
			}
		}
	}
	return fields
}
