//go:build linux

package text

import (
	"errors"
	"strings"
	"testing"
)

func TestExprRefusesOverflow(t *testing.T) {
	numbers := strings.NewReplacer("MAX", "9223372036854775807", "MIN", "-9223372036854775808")
	for line, overflows := range map[string]bool{
		"MAX + 1": true, "MIN - 1": true, "0 - MIN": true, "MAX * 2": true, "MIN * -1": true, "-1 * MIN": true, "MIN / -1": true, "MAX0 > 95": true,
		"MAX + 0": false, "MAX + MIN": false, "MIN - 0": false, "MAX * -1": false, "MAX * 0": false, "MIN % -1": false, "MAX0 = a": false,
	} {
		if value, _, err := evaluate(strings.Fields(numbers.Replace(line)), 0); errors.Is(err, errOverflow) != overflows {
			t.Errorf("%s: got %q, %v", line, value, err)
		}
	}
}
