//go:build linux

package command

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ExpandPercents replaces each %X of a format with what expand returns, and %% with %. An unknown %X is left unchanged.
// flags is the run of flagSet's characters that stands between the % and the letter.
func ExpandPercents(format, flagSet string, expand func(flags string, letter byte) (string, bool)) string {
	var out strings.Builder
	for {
		before, spec, _ := strings.Cut(format, "%")
		rest := strings.TrimLeft(spec, flagSet)
		if rest == "" {
			return out.String() + format
		}
		flags := spec[:len(spec)-len(rest)]
		text, known := expand(flags, rest[0])
		if !known {
			text = "%" + flags + strings.TrimPrefix(rest[:1], "%")
		}
		out.WriteString(before + text)
		format = rest[1:]
	}
}

// Strftime formats a time as C does, with %N for nanoseconds, %3N for their first digits, %:z for a zone with a colon,
// %-d, %_d and %0e for a number's padding, and %^a for capitals. Any other conversion is an error.
func Strftime(format string, t time.Time) (string, error) {
	var err error
	text := ExpandPercents(format, "-_^:0123456789", func(flags string, letter byte) (string, bool) {
		text := flaggedTimeField(t, flags, letter)
		if text == "" && letter != '%' {
			err = fmt.Errorf("bad format '%s': %q is not supported", format, "%"+flags+string(letter))
		}
		return text, text != ""
	})
	return text, err
}

// flaggedTimeField returns "" for flags that do not go with the letter.
func flaggedTimeField(t time.Time, flags string, letter byte) string {
	text := timeField(t, letter)
	switch {
	case text == "" || flags == "":
		return text
	case letter == 'N' && len(flags) == 1 && flags >= "1" && flags <= "9":
		return text[:flags[0]-'0']
	case letter == 'z' && flags == ":":
		return t.Format("-07:00")
	case flags == "^":
		return strings.ToUpper(text)
	case len(flags) > 1 || !strings.Contains("-_0", flags) || !strings.Contains("CdegGHIjklmMsSuUVwWyY", string(letter)):
		return ""
	}
	digits := strings.TrimLeft(text[:len(text)-1], "0 ") + text[len(text)-1:]
	padding := map[string]string{"_": " ", "0": "0"}[flags]
	return strings.Repeat(padding, len(text)-len(digits)) + digits
}

// timeField returns what a letter of strftime stands for, or "".
func timeField(t time.Time, letter byte) string {
	isoYear, isoWeek := t.ISOWeek()
	switch letter {
	case 's':
		return strconv.FormatInt(t.Unix(), 10)
	case 'N':
		return fmt.Sprintf("%09d", t.Nanosecond())
	case 'w':
		return strconv.Itoa(int(t.Weekday()))
	case 'u':
		return strconv.Itoa((int(t.Weekday())+6)%7 + 1)
	case 'C':
		return fmt.Sprintf("%02d", t.Year()/100)
	case 'G':
		return strconv.Itoa(isoYear)
	case 'g':
		return fmt.Sprintf("%02d", isoYear%100)
	case 'V':
		return fmt.Sprintf("%02d", isoWeek)
	case 'U':
		return fmt.Sprintf("%02d", (t.YearDay()+6-int(t.Weekday()))/7)
	case 'W':
		return fmt.Sprintf("%02d", (t.YearDay()+6-(int(t.Weekday())+6)%7)/7)
	case 'k':
		return fmt.Sprintf("%2d", t.Hour())
	case 'l':
		return fmt.Sprintf("%2s", t.Format("3"))
	}
	return t.Format(map[byte]string{
		'a': "Mon", 'A': "Monday", 'b': "Jan", 'h': "Jan", 'B': "January", 'c': time.ANSIC, 'd': "02", 'D': "01/02/06", 'e': "_2",
		'F': time.DateOnly, 'H': "15", 'I': "03", 'j': "002", 'm': "01", 'M': "04", 'p': "PM", 'P': "pm", 'r': "03:04:05 PM", 'R': "15:04",
		'S': "05", 'T': time.TimeOnly, 'x': "01/02/06", 'X': time.TimeOnly, 'y': "06", 'Y': "2006", 'z': "-0700", 'Z': "MST", 'n': "\n", 't': "\t",
	}[letter])
}

// ParseTime reads "@SECONDS", an ISO 8601 date with or without a time, or [CC]YYMMDDhhmm[.ss]. zone applies if text names none.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if number, ok := strings.CutPrefix(text, "@"); ok {
		if seconds, err := strconv.ParseInt(number, 10, 64); err == nil {
			return time.Unix(seconds, 0), nil
		}
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04", time.DateOnly,
		"200601021504.05", "200601021504", "0601021504.05", "0601021504"} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("bad date '%s'", text)
}
