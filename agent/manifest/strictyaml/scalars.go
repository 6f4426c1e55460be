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

// Scalar makes a Value of a flag's or a variable's text, so that the text is read as a file's would be. Its errors name no line.
func Scalar(text string) Value {
	return Value{node: &yaml.Node{Kind: yaml.ScalarNode, Value: text}, err: new(error)}
}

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

// Bool reads true or false, yes or no, on or off, t or f, 1 or 0.
func (v Value) Bool() bool {
	switch strings.ToLower(v.trimmed()) {
	case "true", "yes", "on", "t", "1":
		return true
	case "false", "no", "off", "f", "0":
	default:
		v.expected("true or false")
	}
	return false
}

// Int reads a whole number between least and most, inclusive. A leading zero does not make the number octal.
func (v Value) Int(least, most int64) int64 {
	n, err := parseInt(v.trimmed())
	if err != nil {
		v.expected("a whole number")
	} else if n < least || n > most {
		v.Failf("%d is out of range: write %d to %d", n, least, most)
	}
	return n
}

// parseInt reads a decimal number, and also Go's forms such as 1_000 and 0x1F, apart from the octal 017.
func parseInt(text string) (int64, error) {
	base := 0
	if rest, zero := strings.CutPrefix(strings.TrimLeft(text, "+-"), "0"); zero && strings.IndexAny(rest, "xXoObB") != 0 {
		base = 10
	}
	return strconv.ParseInt(text, base, 64)
}

// Number reads a finite number, such as 20 or 0.5.
func (v Value) Number() float64 { return v.number(v.trimmed(), "a number such as 20 or 0.5") }

// Rate reads a number of events a second, such as 50 or 50/s.
func (v Value) Rate() float64 { return v.number(v.withoutPerSecond(), "a rate such as 50 or 0.5/s") }

// Percent reads a percentage, with or without its sign, and returns 10 for 10%.
func (v Value) Percent() float64 {
	return v.number(strings.TrimSuffix(v.trimmed(), "%"), "a percentage such as 10%")
}

func (v Value) number(text, want string) float64 {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		v.expected(want)
		return 0
	}
	return n
}

func (v Value) withoutPerSecond() string {
	amount, unit, _ := strings.Cut(v.trimmed(), "/")
	if strings.TrimSpace(unit) == "s" {
		return strings.TrimSpace(amount)
	}
	return v.trimmed()
}

// Fraction reads a number from 0 to 1, or a percentage.
func (v Value) Fraction() float64 {
	n, unit, ok := quantity(v.trimmed())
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
	switch {
	case err != nil:
		v.expected("a time with its unit, such as 20ms or 1.5s")
	case d < 0:
		v.Failf("a time cannot be negative, found %v", d)
	case d > most:
		v.Failf("%v is too long: the limit is %v", d, most)
	}
	return d
}

// Bytes reads a size such as 512, 8MiB or 1.5GB. The largest allowed is most. A
// one-letter unit is a power of 1024, as in Docker's options.
func (v Value) Bytes(most int64) int64 { return v.bytes(v.trimmed(), most) }

// BytesPerSecond is Bytes for a size that may end in "/s", such as 64KiB/s.
func (v Value) BytesPerSecond(most int64) int64 { return v.bytes(v.withoutPerSecond(), most) }

func (v Value) bytes(text string, most int64) int64 {
	n, unit, ok := quantity(text)
	unit = strings.ToLower(unit)
	if unit != "" && unit != "b" {
		base := 1024.0
		if unit[1:] == "b" {
			base = 1000
		}
		power := strings.IndexByte("kmgt", unit[0]) + 1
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

// quantity splits text into a number that is not negative, and a unit.
func quantity(text string) (n float64, unit string, ok bool) {
	if whole, err := parseInt(text); err == nil {
		return float64(whole), "", whole >= 0
	}
	number := strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '%' })
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	return n, text[len(number):], err == nil && n >= 0
}
