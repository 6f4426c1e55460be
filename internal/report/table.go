package report

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// table is rows of text in columns. A nil row is an empty line.
type table struct {
	// align has a letter for each column: l for left, r for right.
	align string
	rows  [][]string
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) print(w io.Writer) {
	widths := make([]int, len(t.align))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range t.rows {
		var line strings.Builder
		for i, cell := range row {
			width := widths[i]
			if t.align[i] == 'l' {
				width = -width
			}
			fmt.Fprintf(&line, "  %*s", width, printable(cell))
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// barCells keeps a load's report within 80 columns.
const barCells = 24

// bar draws a stretch of a whole, to an eighth of a cell, and never as nothing.
func bar[N ~float64](start, length, whole N) string {
	eighths := func(n N) int {
		if share := float64(n / whole); share > 0 {
			return int(min(share, 1)*barCells*8 + 0.5)
		}
		return 0
	}
	indent := min((eighths(start)+4)/8, barCells-1)
	size := min(max(eighths(length), 1), (barCells-indent)*8)
	return strings.Repeat(" ", indent) + strings.Repeat("█", size/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[size%8]
}
