package strictyaml

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Text returns a scalar as it is written, so that "no" and "1.10" stay what they are.
func (v Value) Text() string {
	if !v.is(yaml.ScalarNode, "a single value") {
		return ""
	}
	return v.node.Value
}

// trimmed is Text without leading and trailing space.
func (v Value) trimmed() string { return strings.TrimSpace(v.Text()) }

func (v Value) expected(want string) { v.Failf("expected %s, found %.60q", want, v.node.Value) }

// OneOf returns a scalar that must be one of the choices.
func (v Value) OneOf(choices ...string) string {
	text := v.trimmed()
	if !slices.Contains(choices, text) {
		v.Failf("unknown value %.60q: %s", text, Suggest(text, choices))
	}
	return text
}

// Bool reads true or false, yes or no, on or off.
func (v Value) Bool() bool {
	switch strings.ToLower(v.trimmed()) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		v.expected("true or false")
	}
	return false
}

// Int reads a decimal whole number between least and most, inclusive.
func (v Value) Int(least, most int64) int64 {
	n, err := strconv.ParseInt(v.trimmed(), 10, 64)
	if err != nil {
		v.expected("a whole number")
	} else if n < least || n > most {
		v.Failf("%d is out of range: write %d to %d", n, least, most)
	}
	return n
}

// Fraction reads a number from 0 to 1, or a percentage.
func (v Value) Fraction() float64 {
	n, unit, ok := v.quantity()
	if unit == "%" {
		n /= 100
	}
	if !ok || unit != "" && unit != "%" || n > 1 {
		v.expected("a number from 0 to 1 such as 0.25, or a percentage such as 25%")
		return 0
	}
	return n
}

// Duration reads a duration with its unit, such as 20ms or 1m30s. The longest allowed is most.
func (v Value) Duration(most time.Duration) time.Duration {
	d, err := time.ParseDuration(strings.Join(strings.Fields(v.Text()), ""))
	if err != nil || d < 0 {
		v.expected("a time with its unit, such as 20ms or 1.5s")
	} else if d > most {
		v.Failf("%v is too long: the limit is %v", d, most)
	}
	return d
}

// Bytes reads a size such as 512, 8MiB or 1.5GB. The largest allowed is most. A
// one-letter unit is a power of 1024, as in Docker's options.
func (v Value) Bytes(most int64) int64 {
	n, unit, ok := v.quantity()
	unit = strings.ToLower(unit)
	if unit != "" && unit != "b" {
		base := 1024.0
		if unit[1:] == "b" {
			base = 1000
		}
		power := strings.IndexByte("kmg", unit[0]) + 1
		ok = ok && power > 0 && slices.Contains([]string{"", "i", "ib", "b"}, unit[1:])
		n *= math.Pow(base, float64(power))
	} else if n != math.Trunc(n) {
		ok = false
	}
	switch {
	case !ok:
		v.expected("a size such as 512KiB or 8MiB")
	case n > float64(most):
		v.Failf("%.60s is too large: the limit is %d MiB", v.trimmed(), most>>20)
	default:
		return int64(math.Round(n))
	}
	return 0
}

// quantity splits a scalar into a number that is not negative, and a unit.
func (v Value) quantity() (n float64, unit string, ok bool) {
	text := v.trimmed()
	number := strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '%' })
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	return n, text[len(number):], err == nil && n >= 0
}
