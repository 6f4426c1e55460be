package android

import (
	"strconv"
	"strings"
)

// uri holds the decoded parts of a URI that filters test.
type uri struct {
	scheme, schemePart string
	hasHost            bool
	host, path         string
	port               int
}

// parseURI splits text as leniently as android.net.Uri does: nothing is an error.
func parseURI(text string) uri {
	var u uri
	text, _, _ = strings.Cut(text, "#")
	if scheme, rest, ok := strings.Cut(text, ":"); ok {
		u.scheme, text = scheme, rest
	}
	u.schemePart = PercentDecode(text)
	text, _, _ = strings.Cut(text, "?")
	if rest, ok := strings.CutPrefix(text, "//"); ok {
		end := strings.IndexAny(rest, `/\`)
		if end < 0 {
			end = len(rest)
		}
		u.setAuthority(rest[:end])
		text = rest[end:]
	}
	u.path = PercentDecode(text)
	return u
}

func (u *uri) setAuthority(authority string) {
	host := authority[strings.LastIndexByte(authority, '@')+1:]
	if i := strings.LastIndexByte(host, ':'); i >= 0 && strings.Trim(host[i+1:], "0123456789") == "" {
		u.port, _ = strconv.Atoi(host[i+1:]) // An empty port is no port.
		host = host[:i]
	}
	u.hasHost, u.host = true, PercentDecode(host)
}

// PercentDecode undoes %XX escapes, and leaves malformed ones as they are.
func PercentDecode(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '%' && i+2 < len(text) {
			if n, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				c, i = byte(n), i+2
			}
		}
		decoded = append(decoded, c)
	}
	return string(decoded)
}
