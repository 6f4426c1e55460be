// Package parse reads what the shell commands of Android 7 to 16 print. It trusts none of it:
// names come back as short lines of valid UTF-8, and a figure that is not understood is never guessed.
package parse

import (
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

// The most bytes that are kept of a name, and of quoted output.
const (
	maxName  = 256
	maxQuote = 600
)

// Name makes text from a phone safe to show: one short line of valid UTF-8. The result is a copy, so that text can be freed.
func Name(text string) string {
	text = strings.ToValidUTF8(text[:min(len(text), maxName)], "")
	return strings.Clone(strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)))
}

// Quote returns the start of a command's output in quotes, for an error message.
func Quote(output string) string {
	output = strings.TrimSpace(strings.ReplaceAll(output, "\r", ""))
	keep := min(len(output), maxQuote)
	for len(strconv.Quote(output[:keep])) > maxQuote+maxQuote/4 {
		keep /= 2
	}
	if keep < len(output) {
		return strconv.Quote(output[:keep]) + "..."
	}
	return strconv.Quote(output)
}

// lines yields the lines that are not blank, without the white space around them.
func lines(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for line := range strings.Lines(text) {
			line = strings.TrimSpace(line)
			if line != "" && !yield(line) {
				return
			}
		}
	}
}

// component reads "package/.Class". Any other text gives the zero name.
func component(text string) android.ComponentName {
	if strings.ContainsFunc(text, unicode.IsSpace) || Name(text) != text {
		return android.ComponentName{}
	}
	name, _ := android.ParseComponent(strings.Clone(text))
	return name
}

// number reads a count. Any other text gives 0.
func number(text string) int {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

// find returns the first group of the pattern's first match, or "".
func find(pattern *regexp.Regexp, text string) string {
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return ""
	}
	return Name(match[1])
}
