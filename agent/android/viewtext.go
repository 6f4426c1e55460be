package android

import "strings"

// LineHeight returns the distance in pixels from one line of the view's text to the next.
func (v *View) LineHeight() int { return (v.TextSize*4 + 2) / 3 }

// TextWidth estimates the width in pixels of one line in the view's style. Apps hold no font, so
// the estimate uses the advances of the renderer's fonts for ASCII, and a generous one for the rest.
func (v *View) TextWidth(line string) int {
	width := 0
	for _, r := range line {
		width += v.advance(r)
	}
	return (width*v.TextSize + advanceUnit - 1) / advanceUnit
}

// Lines breaks the text at line feeds, and at spaces where it is wider than the view. It returns as many lines
// as the view's height allows, and at least one. The last line holds the rest of its paragraph, so it may be too wide.
func (v *View) Lines() []string {
	room := (v.Bounds.Width() - 2*v.Padding) * advanceUnit / max(v.TextSize, 1)
	limit := v.Bounds.Height() / max(v.LineHeight(), 1)
	var lines []string
	for paragraph := range strings.SplitSeq(v.Text, "\n") {
		for {
			if len(lines)+1 >= limit {
				return append(lines, paragraph)
			}
			end := v.lineEnd(paragraph, room)
			lines = append(lines, paragraph[:end])
			paragraph = strings.TrimLeft(paragraph[end:], " ")
			if paragraph == "" {
				break
			}
		}
	}
	return lines
}

// lineEnd returns the length of the text's first line. A word that is wider than the room is split.
func (v *View) lineEnd(text string, room int) int {
	lastSpace := 0
	for i, r := range text {
		if r == ' ' {
			lastSpace = i
		}
		room -= v.advance(r)
		if room < 0 && lastSpace > 0 {
			return lastSpace
		}
		if room < 0 && i > 0 {
			return i
		}
	}
	return len(text)
}

// advanceUnit is the number of units to the em.
const advanceUnit = 128

// The advances of the characters from ' ' to '~' in Go Regular and Go Bold, rounded up.
const (
	regularAdvances = "$$.HHrV\x19++KK)K)$HHHHHHHHHH((KKKH\x82VV]]VOd]4@VHk]dVd]VO]VyVVO$$$<H+HH@HH$HH !@#kHHHH+@%H@]@@@+\"+K"
	boldAdvances    = "$+=HHr]\x1f++HK$K$$HHHHHHHHHH++KKKO}]]]]VOd]:H]Ok]dVd]VO]VyVVO+$+KH+HOHOH+OO%%H'rOOOO2H+OHdHH@2$2K"
)

func (v *View) advance(r rune) int {
	switch {
	case r < ' ' || r > '~':
		return advanceUnit * 4 / 5
	case v.Flags.Has(ViewBold):
		return int(boldAdvances[r-' '])
	}
	return int(regularAdvances[r-' '])
}
