//go:build linux

package text

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

// exprLevels groups expr's operators by precedence, lowest first.
var exprLevels = [][]string{{"|"}, {"&"}, {"=", "==", "!=", "<", "<=", ">", ">="}, {"+", "-"}, {"*", "/", "%"}, {":"}}

func expr(c *command.Call) error {
	if c.Args[0] == "--" {
		c.Args = c.Args[1:]
	}
	value, rest, err := evaluate(c.Args, 0)
	if err != nil {
		return err
	}
	if len(rest) > 0 {
		return fmt.Errorf("unexpected extra input '%s'", rest[0])
	}
	c.Println(value)
	if isFalse(value) {
		return command.Exit(1)
	}
	return nil
}

func isFalse(value string) bool {
	return value != "-" && strings.Trim(strings.TrimPrefix(value, "-"), "0") == ""
}

func evaluate(words []string, level int) (value string, rest []string, err error) {
	switch {
	case len(words) == 0:
		return "", nil, errors.New("unexpected end of expression")
	case level == len(exprLevels) && words[0] != "(":
		return words[0], words[1:], nil
	case level == len(exprLevels):
		value, rest, err = evaluate(words[1:], 0)
		if err != nil || len(rest) == 0 || rest[0] != ")" {
			return "", nil, cmp.Or(err, errors.New("expected )"))
		}
		return value, rest[1:], nil
	}
	value, rest, err = evaluate(words, level+1)
	for err == nil && len(rest) > 0 && slices.Contains(exprLevels[level], rest[0]) {
		operator := rest[0]
		var right string
		right, rest, err = evaluate(rest[1:], level+1)
		if err == nil {
			value, err = operate(value, operator, right)
		}
	}
	return value, rest, err
}

func operate(left, operator, right string) (string, error) {
	a, errA := strconv.ParseInt(left, 10, 64)
	b, errB := strconv.ParseInt(right, 10, 64)
	numeric := errA == nil && errB == nil
	switch operator {
	case "|":
		if isFalse(left) {
			return cmp.Or(right, "0"), nil
		}
		return left, nil
	case "&":
		if isFalse(left) || isFalse(right) {
			return "0", nil
		}
		return left, nil
	case ":":
		return matchStart(left, right)
	}
	if !numeric && isInteger(left) && isInteger(right) {
		return "", errOverflow
	}
	if slices.Contains([]string{"+", "-", "*", "/", "%"}, operator) {
		if !numeric {
			return "", errors.New("non-integer argument")
		}
		return arithmetic(a, operator, b)
	}
	order := strings.Compare(left, right)
	if numeric {
		order = cmp.Compare(a, b)
	}
	if builtin.Ordered(order, operator) {
		return "1", nil
	}
	return "0", nil
}

var errOverflow = errors.New("integer overflow: numbers have 64 bits")

func isInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return digits != "" && strings.Trim(digits, "0123456789") == ""
}

func arithmetic(a int64, operator string, b int64) (string, error) {
	var result int64
	var overflows bool
	switch negatesLowest := a == math.MinInt64 && b == -1; {
	case operator == "+":
		result = a + b
		overflows = (result > a) != (b > 0)
	case operator == "-":
		result = a - b
		overflows = (result < a) != (b > 0)
	case operator == "*":
		result = a * b
		overflows = negatesLowest || b != 0 && result/b != a
	case b == 0:
		return "", errors.New("division by zero")
	case operator == "/":
		result, overflows = a/b, negatesLowest
	default:
		result = a % b
	}
	if overflows {
		return "", errOverflow
	}
	return strconv.FormatInt(result, 10), nil
}

// matchStart implements ":". It returns what the pattern's first group matched or, without a group, the match's length.
func matchStart(text, source string) (string, error) {
	pattern, err := command.Regexp(`^\(`+source+`\)`, false, false)
	if err != nil {
		return "", err
	}
	groups := append(pattern.FindStringSubmatch(text), "", "", "")
	if pattern.NumSubexp() > 1 {
		return groups[2], nil
	}
	return strconv.Itoa(utf8.RuneCountInString(groups[0])), nil
}
