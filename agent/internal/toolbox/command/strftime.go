//go:build linux

package command

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ExpandPercents replaces each %X of a format with what expand returns, and %% with %. An unknown %X is left unchanged.
func ExpandPercents(format string, expand func(letter byte) (string, bool)) string {
	var out strings.Builder
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			out.WriteByte(format[i])
			continue
		}
		i++
		text, known := expand(format[i])
		if !known {
			text = "%" + strings.TrimPrefix(format[i:i+1], "%")
		}
		out.WriteString(text)
	}
	return out.String()
}

// Strftime formats a time as C does, with %N for nanoseconds.
func Strftime(format string, t time.Time) string {
	layouts := map[byte]string{
		'a': "Mon", 'A': "Monday", 'b': "Jan", 'h': "Jan", 'B': "January", 'c': time.ANSIC, 'd': "02", 'D': "01/02/06", 'e': "_2",
		'F': time.DateOnly, 'H': "15", 'I': "03", 'j': "002", 'm': "01", 'M': "04", 'p': "PM", 'R': "15:04", 'S': "05",
		'T': time.TimeOnly, 'y': "06", 'Y': "2006", 'z': "-0700", 'Z': "MST", 'n': "\n", 't': "\t",
	}
	return ExpandPercents(format, func(letter byte) (string, bool) {
		switch letter {
		case 's':
			return strconv.FormatInt(t.Unix(), 10), true
		case 'N':
			return fmt.Sprintf("%09d", t.Nanosecond()), true
		case 'w':
			return strconv.Itoa(int(t.Weekday())), true
		case 'u':
			return strconv.Itoa((int(t.Weekday())+6)%7 + 1), true
		}
		return t.Format(layouts[letter]), layouts[letter] != ""
	})
}

// ParseTime reads "@SECONDS", an ISO 8601 date with or without a time, or [CC]YYMMDDhhmm[.ss].
func ParseTime(text string) (time.Time, error) {
	if number, ok := strings.CutPrefix(text, "@"); ok {
		if seconds, err := strconv.ParseInt(number, 10, 64); err == nil {
			return time.Unix(seconds, 0), nil
		}
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04", time.DateOnly,
		"200601021504.05", "200601021504", "0601021504.05", "0601021504"} {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("bad date '%s'", text)
}
