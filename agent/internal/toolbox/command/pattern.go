//go:build linux

package command

import (
	"fmt"
	"regexp"
	"strings"

	"mvdan.cc/sh/v3/pattern"
)

// Glob compiles a shell pattern in which "/" and a leading "." are not special.
// A malformed pattern matches only its own text.
func Glob(glob string, ignoreCase bool) *regexp.Regexp {
	mode := pattern.EntireString | pattern.ExtendedOperators
	if ignoreCase {
		mode |= pattern.NoGlobCase
	}
	if source, err := pattern.Regexp(glob, mode); err == nil {
		if re, err := regexp.Compile(source); err == nil {
			return re
		}
	}
	return regexp.MustCompile("^" + regexp.QuoteMeta(strings.ToValidUTF8(glob, "\ufffd")) + "$")
}

// Regexp compiles a POSIX regular expression, basic unless extended is set.
func Regexp(source string, extended, ignoreCase bool) (*regexp.Regexp, error) {
	translated, err := TranslateRegexp(source, extended)
	if err != nil {
		return nil, err
	}
	return CompileRegexp(translated, ignoreCase)
}

// CompileRegexp compiles Go's syntax with POSIX's rule that the longest match wins.
func CompileRegexp(source string, ignoreCase bool) (*regexp.Regexp, error) {
	flags := "(?s)"
	if ignoreCase {
		flags = "(?si)"
	}
	re, err := regexp.Compile(flags + source)
	if err != nil {
		return nil, fmt.Errorf("bad regex: %w", err)
	}
	re.Longest()
	return re, nil
}

// TranslateRegexp turns a POSIX regular expression, with GNU's escapes, into Go's syntax.
func TranslateRegexp(source string, extended bool) (string, error) {
	marked, err := translateMarked(source, extended)
	if err != nil {
		return "", err
	}
	return resolveWordEdges(source, marked)
}

// translateMarked is TranslateRegexp, but leaves the marks of wordEdges in place of \< and \>.
func translateMarked(source string, extended bool) (string, error) {
	var out strings.Builder
	atStart := true
	for i := 0; i < len(source); i++ {
		char, escaped := source[i:i+1], false
		if char == `\` {
			i++
			if i == len(source) {
				return "", fmt.Errorf("bad regex '%s': trailing backslash", source)
			}
			char, escaped = source[i:i+1], true
		}
		wasAtStart, rest := atStart, source[i+1:]
		atStart = false
		switch {
		case strings.Contains("(){}|+?", char) && escaped != extended:
			out.WriteString(char)
			atStart = char == "(" || char == "|"
			if char == "{" && strings.HasPrefix(rest, ",") {
				out.WriteString("0") // Go would read {,n} as text.
			}
		case escaped && strings.Contains("123456789", char):
			return "", fmt.Errorf("bad regex '%s': back-references are not supported", source)
		case escaped && strings.Contains("<>", char):
			out.WriteString(wordEdges[char])
		case escaped && strings.Contains("bBsSwWntr", char):
			out.WriteString(`\` + char)
		case escaped && char == "x" && len(rest) > 1 && strings.Trim(rest[:2], "0123456789abcdefABCDEF") == "":
			out.WriteString(`\x`)
		case escaped:
			out.WriteString(regexp.QuoteMeta(char))
		case char == "[":
			class, length := translateBracket(rest)
			if regexp.MustCompile(`\[[=.].[=.]\]$`).MatchString(rest[:length]) {
				return "", fmt.Errorf("bad regex '%s': [=c=] and [.c.] are not supported", source)
			}
			out.WriteString(class)
			i += length
		case char == "^" && (extended || wasAtStart):
			out.WriteString(char)
			atStart = true
		case char == ".", char == "*" && !wasAtStart,
			char == "$" && (extended || rest == "" || strings.HasPrefix(rest, `\)`) || strings.HasPrefix(rest, `\|`)):
			out.WriteString(char)
		default:
			out.WriteString(regexp.QuoteMeta(char))
		}
	}
	return out.String(), nil
}

// BracketLength returns the length of a bracket expression, given the text after its opening "[".
func BracketLength(rest string) int {
	_, length := translateBracket(rest)
	return length
}

func translateBracket(rest string) (class string, length int) {
	class = "["
	for i := 0; i < len(rest); i++ {
		end := strings.Index(rest[i:], ":]")
		switch char := rest[i : i+1]; {
		case char == "]" && class != "[" && class != "[^":
			return class + "]", i + 1
		case strings.HasPrefix(rest[i:], "[:") && end > 0:
			class += rest[i : i+end+2]
			i += end + 1
		case char == `\` && i+1 < len(rest) && strings.Contains("ntr", rest[i+1:i+2]):
			class += char
		case strings.Contains(`\[]`, char):
			class += `\` + char
		default:
			class += char
		}
	}
	return class, len(rest)
}
