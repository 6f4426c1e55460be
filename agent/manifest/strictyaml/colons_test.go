package strictyaml

import (
	"strings"
	"testing"
)

func TestAKeyInBracesNeedsItsColon(t *testing.T) {
	for text, want := range map[string]string{
		"a: {model:Pixel}":                  `line 1: "model:Pixel" has no value: put a colon and a space after the key, as in "model: Pixel"`,
		"a: {model=Pixel}":                  `as in "model: Pixel"`,
		"a: {model: Pixel 3a, XL}":          `"XL" has no value: write "key: value", and put a value that has a comma in quotes`,
		"a: {n: 1,5, b: }":                  `"5" has no value`,
		"a:\n- b: [{é: 1, c , d: 2}]":       `line 2: "c" has no value`,
		"a: {\n  b: 1,\n  c # note:\n}":     `line 3: "c" has no value`,
		`a: {"b:c"}`:                        `"b:c" has no value`,
		"a: &x {b:c}\nd: {<<: *x}":          `"b:c" has no value`,
		"a: {b: , é: , c: '', d: null}":     "",
		"a: {\n  b: # none\n  ,\n  c:\n}":   "",
		`a: {"b":, "c":"d", e: "f, g"}`:     "",
		"a: {url: http://host:80/, b: c:d}": "",
		"a:\n  b:\n  c: d, e":               "",
		"a: [b: , c]":                       "",
	} {
		_, err := Parse([]byte(text))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
