package android

import (
	"slices"
	"strings"
	"testing"
)

func TestCheckRefusesViewsPastALimit(t *testing.T) {
	under := func(children ...View) Views { return append(Views{{}}, children...) }
	deep := make(Views, MaxViewDepth+1)
	for i := range deep {
		deep[i].Depth = i
	}
	if err := deep[:MaxViewDepth].Check(); err != nil {
		t.Errorf("a tree at the limit gave %v", err)
	}
	for _, c := range []struct {
		views Views
		want  string
	}{
		{deep, "nested"},
		{under(slices.Repeat([]View{{Depth: 1}}, MaxViews)...), "more than 2000 views"},
		{Views{{Depth: 1}}, "no parent"},
		{under(View{}), "no parent"},
		{under(View{Depth: -1}), "no parent"},
		{under(View{Depth: 2}), "no parent"},
		{under(View{Depth: 1, Kind: ViewImage + 1}), "unknown kind"},
		{under(View{Depth: 1, Icon: ComponentName{Class: strings.Repeat("x", MaxViewText+1)}}), "bytes of text, and the limit"},
		{under(slices.Repeat([]View{{Depth: 1, Text: strings.Repeat("x", MaxViewText)}}, 17)...), "more than 262144 bytes"},
		{under(View{Depth: 1, Bounds: Rect{Left: 1}}), "negative or too large"},
		{under(View{Depth: 1, Bounds: Rect{Bottom: MaxViewPixels + 1}}), "negative or too large"},
		{under(View{Depth: 1, TextSize: MaxTextPixels + 1}), "negative or too large"},
	} {
		if err := c.views.Check(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestLines(t *testing.T) {
	for _, c := range []struct {
		text  string
		lines int
		want  string
	}{
		{"", 1, ""},
		{"000 000 000", 9, "000 000|000"},
		{"0\n\n0", 9, "0||0"},
		{"0000000000", 9, "0000000|000"},
		{"000 000 000 000 000\nmore", 2, "000 000|000 000 000"},
		{"日本語のラベル", 9, "日本語のラ|ベル"},
		{"\xff<b>", 0, "\xff<b>"},
	} {
		v := View{Text: c.text, TextSize: 12, Bounds: Rect{Right: 50, Bottom: 16 * c.lines}}
		if got := strings.Join(v.Lines(), "|"); got != c.want {
			t.Errorf("%q became %q, want %q", c.text, got, c.want)
		}
	}
}
