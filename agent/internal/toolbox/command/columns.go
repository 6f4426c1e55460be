//go:build linux

package command

import (
	"fmt"
	"strconv"
	"strings"
)

// PrintColumns prints rows as an aligned table. align has a letter for each column: "l" for left, "r" for right.
func (c *Call) PrintColumns(align string, rows [][]string) {
	widths := make([]int, len(align))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			gap := strings.Repeat(" ", widths[i]-len(cell))
			switch {
			case align[i] == 'r':
				cells[i] = gap + cell
			case i < len(row)-1:
				cells[i] = cell + gap
			default:
				cells[i] = cell
			}
		}
		c.Println(strings.Join(cells, " "))
	}
}

// HumanSize formats a number of bytes in the largest unit that fits, as in "3.4M".
func HumanSize(bytes int64) string {
	size, unit := float64(bytes), -1
	for ; size >= 1000 && unit < 4; unit++ {
		size /= 1024
	}
	switch {
	case unit < 0:
		return strconv.FormatInt(bytes, 10)
	case size < 9.95:
		return fmt.Sprintf("%.1f%c", size, "KMGTP"[unit])
	}
	return fmt.Sprintf("%.0f%c", size, "KMGTP"[unit])
}
