package render

import (
	"image"
	"math"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

// style is how text is drawn. Its size is in the picture's pixels to the em.
type style struct {
	size  float64
	bold  bool
	color android.Color
}

// line is a row of glyphs.
type line struct {
	style
	glyphs []*outline
	width  float64
}

func (p *Picture) addViewText(view *android.View, clip image.Rectangle) {
	hasCaret := view.Kind == android.ViewTextField && view.Flags.Has(android.ViewFocused)
	if view.TextSize == 0 || view.Text == "" && !hasCaret {
		return
	}
	s := style{float64(view.TextSize) * p.scale, view.Flags.Has(android.ViewBold), view.TextColor}
	lines, lineHeight := view.Lines(), float64(view.LineHeight())*p.scale
	left, room := float64(view.Bounds.Left+view.Padding)*p.scale, float64(view.Bounds.Width()-2*view.Padding)*p.scale
	firstMiddle := (float64(view.Bounds.Top+view.Bounds.Bottom)*p.scale - lineHeight*float64(len(lines)-1)) / 2
	for i, text := range lines {
		middle := firstMiddle + lineHeight*float64(i)
		if middle+lineHeight < float64(clip.Min.Y) || middle-lineHeight > float64(clip.Max.Y) {
			continue
		}
		l, x := p.layOut(text, s, room), left
		if view.Flags.Has(android.ViewCentered) {
			x += (room - l.width) / 2
		}
		p.addLine(l, x, middle, clip)
		if hasCaret && i == len(lines)-1 {
			if !view.Flags.Has(android.ViewHint) {
				x += l.width
			}
			caret := image.Rect(round(x), round(middle-0.6*s.size), round(x)+max(round(s.size/12), 1), round(middle+0.6*s.size))
			p.addBox(caret, clip, 0, s.color)
		}
	}
}

// layOut returns a text's glyphs. If they are wider than the room, an ellipsis replaces the last ones.
func (p *Picture) layOut(text string, s style, room float64) line {
	const roundingError = 0.01
	l := line{style: s}
	for _, r := range text {
		if r > unicode.MaxASCII && unicode.In(r, unicode.Cf, unicode.Variation_Selector) || r == '\r' {
			continue // These characters have no shape of their own.
		}
		if unicode.IsSpace(r) {
			r = ' '
		}
		glyph, _ := p.fonts.glyph(r, s.bold)
		l.push(glyph)
		if l.width > room+roundingError {
			ellipsis, _ := p.fonts.glyph('…', s.bold)
			l.cut(room - ellipsis.advance*s.size)
			l.push(ellipsis)
			break
		}
	}
	return l
}

func (l *line) push(glyph *outline) {
	l.glyphs, l.width = append(l.glyphs, glyph), l.width+glyph.advance*l.size
}

// cut drops glyphs until the line fits a width and does not end in a space.
func (l *line) cut(width float64) {
	for len(l.glyphs) > 0 {
		last := l.glyphs[len(l.glyphs)-1]
		if l.width <= width && len(last.segments) > 0 {
			return
		}
		l.glyphs, l.width = l.glyphs[:len(l.glyphs)-1], l.width-last.advance*l.size
	}
}

// addLine adds a line that starts at left, with its capital letters centred on the row middle.
func (p *Picture) addLine(l line, left, middle float64, clip image.Rectangle) {
	// Small text is spaced unevenly unless glyphs can start between pixels. Each such position costs a mask.
	steps := 4.0
	if l.size >= 24 {
		steps = 1
	}
	baseline := round(middle + capHeight*l.size/2)
	area := image.Rect(round(left-l.size), baseline-round(1.2*l.size)-1, round(left+l.width+l.size), baseline+round(0.4*l.size)+1)
	p.add(area.Intersect(clip), func(to *image.RGBA) {
		x := left
		for _, glyph := range l.glyphs {
			position := math.Round(x*steps) / steps
			whole := math.Floor(position)
			p.drawOutline(to, sizedOutline{glyph, l.size, position - whole}, image.Pt(int(whole), baseline), l.color)
			x += glyph.advance * l.size
		}
	})
}

func (p *Picture) drawOutline(to *image.RGBA, o sizedOutline, origin image.Point, c android.Color) {
	needed := o.area().Intersect(to.Rect.Sub(origin))
	if !needed.Empty() {
		drawMask(to, p.fonts.mask(o, needed), origin, c)
	}
}
