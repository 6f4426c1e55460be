package rc

import (
	"fmt"
	"strings"
)

type line struct {
	number int
	words  []string
}

// tokenize splits a script into lines of words. Double quotes and backslashes keep
// spaces in a word, a backslash at a line's end joins the next, and # starts a comment.
func tokenize(text string) ([]line, error) {
	text = strings.ReplaceAll(strings.TrimPrefix(text, "\uFEFF"), "\r\n", "\n") + "\n"
	var (
		lines          []line
		word           []byte
		inWord, quoted bool
	)
	number := 1
	current := line{number: number}
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
			if text[i] == '\n' {
				number++
			} else {
				word, inWord = append(word, unescape(text[i])), true
			}
		case c == '"':
			quoted, inWord = !quoted, true
		case c == '\n' && quoted:
			return nil, fmt.Errorf("line %d: a quote is not closed", number)
		case c == '#' && !inWord:
			i += strings.IndexByte(text[i:], '\n') - 1
		case quoted || c != ' ' && c != '\t' && c != '\n':
			word, inWord = append(word, c), true
		default:
			if inWord {
				current.words, word, inWord = append(current.words, string(word)), word[:0], false
			}
			if c == '\n' {
				if len(current.words) > 0 {
					lines = append(lines, current)
				}
				number++
				current = line{number: number}
			}
		}
	}
	if inWord || len(current.words) > 0 {
		return nil, fmt.Errorf("line %d: the script ends in a backslash", current.number)
	}
	return lines, nil
}

func unescape(c byte) byte {
	switch c {
	case 'n':
		return '\n'
	case 'r':
		return '\r'
	case 't':
		return '\t'
	}
	return c
}
