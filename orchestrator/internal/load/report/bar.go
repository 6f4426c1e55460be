package report

import "strings"

// barCells keeps a load's report within 80 columns.
const barCells = 24

// bar draws the part of whole that begins at start, in steps of an eighth of a cell. Even the shortest bar is visible.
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
