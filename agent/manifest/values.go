package manifest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxValueLength is the size of the longest attribute that is read, in bytes.
const maxValueLength = 4096

// values reads typed attributes. It collects warnings and keeps the first
// error, so that callers need not check for an error after each attribute.
type values struct {
	warnings []string
	err      error
}

func (v *values) fail(e *element, format string, args ...any) {
	if v.err == nil {
		v.err = refuse(CodeMalformed, "line %d: <%s> %s", e.line, e.name, fmt.Sprintf(format, args...))
	}
}

func (v *values) warn(format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	switch {
	case len(v.warnings) > maxWarnings, slices.Contains(v.warnings, warning):
	case len(v.warnings) == maxWarnings:
		v.warnings = append(v.warnings, "further warnings are left out")
	default:
		v.warnings = append(v.warnings, warning)
	}
}

func (v *values) attribute(e *element, name string) (attribute, bool) {
	attr, ok := e.attrs[name]
	if len(attr.text) > maxValueLength {
		v.fail(e, "has an android:%s of more than %d bytes", name, maxValueLength)
		return attribute{}, false
	}
	return attr, ok
}

// lookup returns an attribute's text. A value that could not be resolved counts as absent, with a warning.
func (v *values) lookup(e *element, name string) (string, bool) {
	attr, ok := v.attribute(e, name)
	if attr.unknown {
		v.warn("android:%s=%q cannot be resolved, so the default applies", name, attr.text)
		return "", false
	}
	return attr.text, ok
}

func (v *values) text(e *element, name string) string {
	text, _ := v.lookup(e, name)
	return text
}

// literal is like lookup, but returns an unresolved value as it is written. Dropping
// a host or a permission would make a component more open than the app intended.
func (v *values) literal(e *element, name string) (string, bool) {
	attr, ok := v.attribute(e, name)
	if attr.unknown {
		v.warn("android:%s=%q cannot be resolved, so it is taken as written", name, attr.text)
	}
	return attr.text, ok
}

// required reads an attribute that has no default, and fails if the attribute is missing or unresolved.
func (v *values) required(e *element, name string) string {
	attr, _ := v.attribute(e, name)
	if attr.text == "" {
		v.fail(e, "needs an android:%s", name)
	} else if attr.unknown {
		v.fail(e, "has android:%s=%q, which cannot be resolved: give the placeholder a value, or write the name out", name, attr.text)
	}
	return attr.text
}

// label returns "" for an unresolved label. It gives no warning, since nearly all labels in source manifests are references.
func (v *values) label(e *element) string {
	if attr, _ := v.attribute(e, "label"); !attr.unknown {
		return attr.text
	}
	return ""
}

func (v *values) flag(e *element, name string, fallback bool) bool {
	text, ok := v.lookup(e, name)
	if !ok {
		return fallback
	}
	if n, ok := parseInt(text); ok {
		return n != 0
	}
	on := strings.EqualFold(text, "true")
	if !on && !strings.EqualFold(text, "false") {
		v.fail(e, "has android:%s=%q: write true or false", name, text)
	}
	return on
}

// symbol is a name for an enum's value or a flag's bit.
type symbol struct {
	name  string
	value int
}

// number reads an integer, or one of the symbols.
func (v *values) number(e *element, name string, symbols ...symbol) int {
	text, ok := v.lookup(e, name)
	if !ok {
		return 0
	}
	n, ok := parseSymbol(text, symbols)
	if !ok {
		want := "a whole number"
		if len(symbols) > 0 {
			names := make([]string, len(symbols))
			for i, s := range symbols {
				names[i] = s.name
			}
			want = "one of " + strings.Join(names, ", ")
		}
		v.fail(e, "has android:%s=%q: write %s", name, text, want)
	}
	return n
}

// bits reads flags joined by "|". Unknown flags are skipped, because every Android release adds some.
func (v *values) bits(e *element, name string, symbols []symbol) (bits int) {
	for text := range strings.SplitSeq(v.text(e, name), "|") {
		n, _ := parseSymbol(strings.TrimSpace(text), symbols)
		bits |= n
	}
	return bits
}

func parseSymbol(text string, symbols []symbol) (int, bool) {
	if i := slices.IndexFunc(symbols, func(s symbol) bool { return s.name == text }); i >= 0 {
		return symbols[i].value, true
	}
	return parseInt(text)
}

// parseInt reads a 32-bit decimal or hexadecimal number. A leading zero does not mean octal.
func parseInt(text string) (int, bool) {
	base := 10
	if digits, ok := strings.CutPrefix(text, "0x"); ok {
		text, base = digits, 16
	}
	n, err := strconv.ParseInt(text, base, 64)
	if err != nil || n < math.MinInt32 || n > math.MaxUint32 {
		return 0, false
	}
	return int(int32(n)), true
}
