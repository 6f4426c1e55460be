//go:build linux

package command

import (
	"testing"
	"time"
)

func TestWordEdgesAreExactOrRefused(t *testing.T) {
	for source, exact := range map[string]bool{
		`\<a\>`: true, `\<(ab|c+)\>`: true, `\<[a-z]*x[0-9]?\>`: true, `(\<a|b\>)`: true, `\<a.*`: true, `[\<]`: true, `\<\w{2}\>`: true,
		`\<`: false, `a\<`: false, `\>a`: false, `\<.`: false, `\<a*`: false, `\<(a|-)`: false, `a-\>`: false, `\<é`: false, `(-\<)+a`: false,
	} {
		if _, err := Regexp(source, true, false); (err == nil) != exact {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestStrftimeIsExactOrRefuses(t *testing.T) {
	when := time.Date(2021, 1, 3, 4, 5, 6, 0, time.FixedZone("", 5*3600+1800))
	const want = "53 2020 20 01 00 20 +05:30  3 03 3 SUN 000" // as GNU date prints
	if got, err := Strftime("%V %G %g %U %W %C %:z %_d %0e %-j %^a %3N", when); got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, format := range []string{"%q", "%::z", "%10Y", "%-F", "%Ey", "%_N"} {
		if got, err := Strftime(format, when); err == nil {
			t.Errorf("%s gave %q", format, got)
		}
	}
}
