package android

import (
	"slices"
	"strings"
)

// MatchQuality says how specifically a filter matched an intent, with Android's
// values. Higher is better.
type MatchQuality int

// The qualities, named after the most specific part of the data that matched.
const (
	NoMatch         MatchQuality = 0
	MatchEmpty      MatchQuality = 0x108000
	MatchScheme     MatchQuality = 0x208000
	MatchHost       MatchQuality = 0x308000
	MatchPort       MatchQuality = 0x408000
	MatchPath       MatchQuality = 0x508000
	MatchSchemePart MatchQuality = 0x588000
	MatchType       MatchQuality = 0x608000
)

// Match tests an intent's action, categories, data and type against the filter, and returns
// NoMatch if any test fails. The caller checks the intent's package and component.
func (f *IntentFilter) Match(intent Intent) MatchQuality {
	if intent.Action == "" {
		// Android looks up candidates by action, scheme or type, so an intent with none of them matches nothing.
		if intent.Type == "" && parseURI(intent.Data).scheme == "" {
			return NoMatch
		}
	} else if !slices.Contains(f.Actions, intent.Action) {
		return NoMatch
	}
	for _, category := range intent.Categories {
		if !slices.Contains(f.Categories, category) {
			return NoMatch
		}
	}
	return f.matchData(intent.Data, intent.Type)
}

func (f *IntentFilter) matchData(data, mimeType string) MatchQuality {
	if len(f.Schemes) == 0 && len(f.Types) == 0 {
		if data == "" && mimeType == "" {
			return MatchEmpty
		}
		return NoMatch
	}
	quality := f.matchURI(parseURI(data))
	switch {
	case quality == NoMatch, len(f.Types) == 0 && mimeType == "":
		return quality
	case slices.ContainsFunc(f.Types, func(t string) bool { return matchType(t, mimeType) }):
		return MatchType
	}
	return NoMatch
}

func (f *IntentFilter) matchURI(u uri) MatchQuality {
	if len(f.Schemes) == 0 {
		// A filter with types but no schemes accepts only local data.
		if u.scheme == "" || u.scheme == "content" || u.scheme == "file" {
			return MatchEmpty
		}
		return NoMatch
	}
	switch {
	case !slices.Contains(f.Schemes, u.scheme):
		return NoMatch
	case matchAny(f.SchemeParts, u.schemePart):
		return MatchSchemePart
	case len(f.Authorities) == 0 && len(f.SchemeParts) == 0:
		// Android ignores a filter's paths unless the filter also has a host.
		return MatchScheme
	}
	i := slices.IndexFunc(f.Authorities, func(a Authority) bool { return a.match(u) })
	switch {
	case i < 0:
		return NoMatch
	case matchAny(f.Paths, u.path):
		return MatchPath
	case len(f.Paths) > 0:
		return NoMatch
	case f.Authorities[i].Port != 0:
		return MatchPort
	}
	return MatchHost
}

func (a Authority) match(u uri) bool {
	if !u.hasHost || a.Port != 0 && a.Port != u.port {
		return false
	}
	host := u.host
	want, wild := strings.CutPrefix(a.Host, "*")
	if wild && len(host) > len(want) {
		host = host[len(host)-len(want):]
	}
	return strings.EqualFold(host, want)
}

// matchType compares two MIME types. Either may be "*/*" or "base/*".
func matchType(filter, intent string) bool {
	if intent == "" {
		return false
	}
	if filter == intent || filter == "*/*" || intent == "*/*" {
		return true
	}
	filterBase, filterSub, _ := strings.Cut(filter, "/")
	intentBase, intentSub, ok := strings.Cut(intent, "/")
	return ok && filterBase == intentBase && (filterSub == "*" || intentSub == "*")
}

func matchAny(patterns []Pattern, text string) bool {
	return slices.ContainsFunc(patterns, func(p Pattern) bool { return p.match(text) })
}

func (p Pattern) match(text string) bool {
	switch p.Kind {
	case PatternPrefix:
		return strings.HasPrefix(text, p.Text)
	case PatternGlob:
		return matchGlob([]rune(p.Text), []rune(text))
	}
	return text == p.Text
}

// matchGlob implements Android's simple glob, which never backtracks: "x*" takes
// every x, and ".*" stops at the first occurrence of the character after it.
func matchGlob(pattern, text []rune) bool {
	for len(pattern) > 0 && len(text) > 0 {
		c, escaped, rest := nextGlobChar(pattern)
		wild := c == '.' && !escaped
		switch {
		case len(rest) == 0 || rest[0] != '*':
			if !wild && text[0] != c {
				return false
			}
			pattern, text = rest, text[1:]
		case !wild:
			for len(text) > 0 && text[0] == c {
				text = text[1:]
			}
			pattern = rest[1:]
		case len(rest) == 1:
			return true
		default:
			c, _, pattern = nextGlobChar(rest[1:])
			i := slices.Index(text, c)
			if i < 0 {
				return false
			}
			text = text[i+1:]
		}
	}
	return len(text) == 0 && (len(pattern) == 0 || string(pattern) == ".*")
}

func nextGlobChar(pattern []rune) (c rune, escaped bool, rest []rune) {
	if pattern[0] == '\\' && len(pattern) > 1 {
		return pattern[1], true, pattern[2:]
	}
	return pattern[0], false, pattern[1:]
}

// IntentFilter is an <intent-filter>, with its <data> elements merged.
type IntentFilter struct {
	Actions     []string    `json:"actions,omitempty"`
	Categories  []string    `json:"categories,omitempty"`
	Schemes     []string    `json:"schemes,omitempty"`
	Authorities []Authority `json:"authorities,omitempty"`
	Paths       []Pattern   `json:"paths,omitempty"`
	// SchemeParts are the android:ssp patterns.
	SchemeParts []Pattern `json:"scheme_parts,omitempty"`
	Types       []string  `json:"types,omitempty"`
	Priority    int       `json:"priority,omitempty"`
}

// Authority is a host, which may start with "*", and a port, 0 for any.
type Authority struct {
	Host string `json:"host"`
	Port int    `json:"port,omitempty"`
}

// PatternKind says how a Pattern matches.
type PatternKind int

// The kinds of pattern: android:path, pathPrefix and pathPattern.
const (
	PatternLiteral PatternKind = iota
	PatternPrefix
	PatternGlob
)

// Pattern matches a URI's path or scheme-specific part.
type Pattern struct {
	Kind PatternKind `json:"kind,omitempty"`
	Text string      `json:"text"`
}
