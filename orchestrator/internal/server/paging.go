package server

import (
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Paging is the part of a list's input that picks a page. It is exported because huma skips unexported embedded fields.
type Paging struct {
	After string `query:"after" doc:"The next field of the previous page. Leave it out for the first page."`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"1000" doc:"The most items to return."`
}

// page returns one page of a list that is ordered by key. The cursor is a key and not a position,
// so adding or removing items between two requests makes no other item repeat or vanish.
func page[T any](p Paging, items []T, key func(T) string, compare func(a, b string) int) api.Page[T] {
	if p.After != "" {
		start, found := slices.BinarySearchFunc(items, p.After, func(item T, after string) int { return compare(key(item), after) })
		if found {
			start++
		}
		items = items[start:]
	}
	if len(items) > p.Limit {
		return api.Page[T]{Items: items[:p.Limit], Next: key(items[p.Limit-1])}
	}
	return api.Page[T]{Items: append([]T{}, items...)}
}
