package strictyaml

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// read returns what a small schema finds in a document, or its error.
func read(text string) string {
	root, err := Parse([]byte(text))
	if err != nil {
		return err.Error()
	}
	var found []string
	add := func(value any) { found = append(found, fmt.Sprint(value)) }
	var fields Fields
	fields = Fields{
		"name":     func(v Value) { add(v.Text()) },
		"count":    func(v Value) { add(v.Int(1, 10)) },
		"on":       func(v Value) { add(v.Bool()) },
		"share":    func(v Value) { add(v.Fraction()) },
		"wait":     func(v Value) { add(v.Duration(time.Hour)) },
		"max_size": func(v Value) { add(v.Bytes(1 << 30)) },
		"rate":     func(v Value) { add(v.Rate()) },
		"speed":    func(v Value) { add(v.BytesPerSecond(1 << 30)) },
		"mode":     func(v Value) { add(v.OneOf("cold", "warm")) },
		"items": func(v Value) {
			for _, item := range v.List(2) {
				item.Object(fields, "name")
			}
		},
	}
	root.Versioned(1, fields)
	if root.Err() != nil {
		return root.Err().Error()
	}
	return strings.Join(found, " ")
}

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		"name: no\ncount: 010\non: Yes": "no 10 true",
		"name: 1.10\nmode:\n---\n":      "1.10",
		"share: 25%\nwait: 1m 30s":      "0.25 1m30s",
		"max_size: 8MiB":                "8388608",
		"max_size: 1.5 kB":              "1500",
		"max_size: 2m":                  "2097152",
		"count: 0xA\non: 0":             "10 false",
		"rate: 50 / s\nspeed: 2 KiB/s":  "50 2048",
		"max_size: 512":                 "512",
		"items:\n- &a {name: x, count: 2}\n- {<<: *a, name: y}": "x 2 y 2",
	} {
		if got := read("version: 1\n" + text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 8))
	}
	for text, want := range map[string]string{
		"maxSize: 1":                    `line 2: unknown key "maxSize": did you mean "max_size"?`,
		"items:\n- name: a\n  cuont: 1": `line 4: items[0]: unknown key "cuont": did you mean "count"?`,
		"colour_scheme: 1":              "use one of count, items, max_size",
		"name: a\nname: b":              "line 3: name: the key is already on line 2",
		"items:\n- count: 1":            `line 3: items[0]: the key "name" is missing`,
		"items: a":                      "expected a list",
		"items: [a, b, c]":              "the limit is 2",
		"name: [a]":                     "expected a single value, found a list",
		"mode: clod":                    `did you mean "cold"?`,
		"count: 11":                     "write 1 to 10",
		"count: 1.5":                    "a whole number",
		"on: maybe":                     "true or false",
		"share: 25":                     "a number from 0 to 1",
		"share: NaN":                    "a number from 0 to 1",
		"wait: 20":                      "a time with its unit",
		"wait: -2s":                     "cannot be negative",
		"rate: 50/min":                  "a rate such as",
		"rate: Inf":                     "a rate such as",
		"wait: 2h":                      "too long",
		"max_size: 8 apples":            "a size such as",
		"max_size: -1":                  "a size such as",
		"max_size: 2GiB":                "too large",
		"items:\n\t- a":                 "line 3 is indented with a tab",
		"```":                           "line 2 is a Markdown fence",
		"name:\u00a0a\nitems: []":       "line 2 has a no-break space",
		"---\nname: a":                  "line 2: a second document",
		"items: &a [*a]":                "nest more than 32",
		bomb:                            "aliases expanded",
		strings.Repeat("#", MaxSize):    "too large",
	} {
		if got := read("version: 1\n" + text); !strings.Contains(got, want) {
			t.Errorf("%.40q: got %q, want %q", text, got, want)
		}
	}
}

func TestVersion(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing":             "the file is empty",
		"name: a":               `start it with "version: 1"`,
		"vershon: 1":            `did you mean "version"?`,
		"future: 1\nversion: 2": `line 2: version: "2" is not a version`,
	} {
		if got := read(text); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
