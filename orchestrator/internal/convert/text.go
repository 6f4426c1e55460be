package convert

import "strings"

// The most bytes that are kept of a name, and of a reason, that a device or a user wrote.
const (
	MaxName   = 256
	MaxReason = 1 << 10
)

// Truncate returns up to limit bytes from the start of text, as valid UTF-8. The result is a copy, so that text can be freed.
func Truncate(text string, limit int) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), limit)], ""))
}

// Tail is like Truncate, but keeps the end of text, without the white space around it.
func Tail(text string, limit int) string {
	text = strings.TrimSpace(text)
	return Truncate(text[max(0, len(text)-limit):], limit)
}
