package app

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestShortenCutsBetweenCharacters(t *testing.T) {
	for _, prefix := range []string{"", "a", "ab", "abc"} {
		got := Shorten(prefix + strings.Repeat("😀", 100))
		if !utf8.ValidString(got) || len(got) > 203 || len(got) < 190 || !strings.HasSuffix(got, "😀…") {
			t.Errorf("got %q", got)
		}
	}
	if short := "<b>Café</b>"; Shorten(short) != short {
		t.Errorf("got %q", Shorten(short))
	}
}
