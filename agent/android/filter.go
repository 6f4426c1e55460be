package android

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
