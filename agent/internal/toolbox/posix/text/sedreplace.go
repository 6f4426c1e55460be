//go:build linux

package text

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// appendReplacement expands the replacement of sed's s for one match. As in GNU sed, \U and \L
// set the case of the text up to \E, and \u and \l that of the next character.
func appendReplacement(out []byte, template, line string, groups []int) []byte {
	var convert caseConversion
	for template != "" {
		var escape byte
		if len(template) > 1 && template[0] == '\\' {
			escape = template[1]
		}
		var text string
		switch {
		case template[0] == '&':
			text, template = groupText(line, groups, 0), template[1:]
		case escape >= '0' && escape <= '9':
			text, template = groupText(line, groups, int(escape-'0')), template[2:]
		case strings.IndexByte("ULE", escape) >= 0:
			convert.all, template = escape, template[2:]
		case escape == 'u' || escape == 'l':
			convert.next, template = escape, template[2:]
		case escape != 0:
			var b byte
			b, template = cutByte(template)
			text = string([]byte{b})
		default:
			_, size := utf8.DecodeRuneInString(template)
			text, template = template[:size], template[size:]
		}
		out = convert.append(out, text)
	}
	return out
}

func groupText(line string, groups []int, group int) string {
	if 2*group >= len(groups) || groups[2*group] < 0 {
		return ""
	}
	return line[groups[2*group]:groups[2*group+1]]
}

// caseConversion holds the letters of the escapes in force.
type caseConversion struct{ all, next byte }

func (c *caseConversion) append(out []byte, text string) []byte {
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError:
			out = append(out, text[:size]...)
		case c.next == 'u', c.next == 0 && c.all == 'U':
			out = utf8.AppendRune(out, unicode.ToUpper(r))
		case c.next == 'l', c.all == 'L':
			out = utf8.AppendRune(out, unicode.ToLower(r))
		default:
			out = append(out, text[:size]...)
		}
		c.next, text = 0, text[size:]
	}
	return out
}
