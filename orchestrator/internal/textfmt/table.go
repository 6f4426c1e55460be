package textfmt

import (
	"io"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
)

// Table aligns columns by display width, so wide characters line up. Every cell is escaped with [Safe].
type Table struct {
	rows  [][]string
	right []int
}

// NewTable starts a table, which has no heading if none is given.
func NewTable(heading ...string) *Table {
	t := &Table{}
	if len(heading) > 0 {
		t.Row(heading...)
	}
	return t
}

// AlignRight right-aligns columns, counted from 0.
func (t *Table) AlignRight(columns ...int) *Table {
	t.right = columns
	return t
}

// Row adds a row.
func (t *Table) Row(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Safe(cell)
	}
	t.rows = append(t.rows, row)
}

// Print writes the table.
func (t *Table) Print(w io.Writer) error {
	var widths []int
	for _, row := range t.rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], runewidth.StringWidth(cell))
		}
	}
	var out strings.Builder
	for _, row := range t.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if slices.Contains(t.right, i) {
				cells[i] = runewidth.FillLeft(cell, widths[i])
			} else {
				cells[i] = runewidth.FillRight(cell, widths[i])
			}
		}
		out.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}
