package fleet

import "strings"

// head and tail bound text that a device or a runtime wrote. They copy it, so that the whole can be freed.

func head(text string, limit int) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), limit)], ""))
}

func tail(text string, limit int) string {
	text = strings.TrimSpace(text)
	return head(text[max(0, len(text)-limit):], limit)
}
