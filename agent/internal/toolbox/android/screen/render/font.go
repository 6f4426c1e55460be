package render

import (
	"image"
	"image/draw"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

const (
	// outlineEm is the size at which outlines are loaded: the fonts' own unit.
	outlineEm = fixed.Int26_6(2048)
	// capHeight is the height of a capital letter, in ems.
	capHeight = 0.72
	// Masks are kept for glyphs of up to maxCachedSize pixels, and for at most maxCachedMasks of them at a time.
	maxCachedSize  = 128
	maxCachedMasks = 1024
)

// outline is a shape whose coordinates are in units of outlineEm, with y growing downwards.
type outline struct {
	segments sfnt.Segments
	bounds   fixed.Rectangle26_6
	// advance is in ems.
	advance float64
}

// fonts loads glyphs when they are first drawn.
type fonts struct {
	regular, bold face
	buffer        sfnt.Buffer
	rasterizer    vector.Rasterizer
	masks         map[sizedOutline]*image.Alpha
}

type face struct {
	font   *sfnt.Font
	glyphs map[sfnt.GlyphIndex]*outline
}

// glyph returns a character's outline, and whether the font has the character. If not, the outline is the font's box.
func (f *fonts) glyph(r rune, bold bool) (*outline, bool) {
	face, file := &f.regular, goregular.TTF
	if bold {
		face, file = &f.bold, gobold.TTF
	}
	// The fonts are compiled in, and a test draws every glyph, so no call here fails.
	if face.font == nil {
		face.font, _ = sfnt.Parse(file)
		face.glyphs = map[sfnt.GlyphIndex]*outline{}
	}
	index, _ := face.font.GlyphIndex(&f.buffer, r)
	if face.glyphs[index] == nil {
		advance, _ := face.font.GlyphAdvance(&f.buffer, index, outlineEm, font.HintingNone)
		segments, _ := face.font.LoadGlyph(&f.buffer, index, outlineEm, nil)
		face.glyphs[index] = &outline{append(sfnt.Segments(nil), segments...), segments.Bounds(), float64(advance) / float64(outlineEm)}
	}
	return face.glyphs[index], index != 0
}

// sizedOutline is an outline at a size in pixels to the em, moved right by a fraction of a pixel.
type sizedOutline struct {
	*outline
	size, shift float64
}

// area returns the pixels that the outline touches, relative to its origin.
func (o sizedOutline) area() image.Rectangle {
	unit, b := o.size/float64(outlineEm), o.bounds
	return image.Rect(int(math.Floor(float64(b.Min.X)*unit+o.shift)), int(math.Floor(float64(b.Min.Y)*unit)),
		int(math.Ceil(float64(b.Max.X)*unit+o.shift)), int(math.Ceil(float64(b.Max.Y)*unit)))
}

// mask returns an outline's coverage of at least the needed area. A large outline is drawn in that area alone, which bounds memory.
func (f *fonts) mask(o sizedOutline, needed image.Rectangle) *image.Alpha {
	if o.size > maxCachedSize {
		return f.rasterize(o, needed)
	}
	mask := f.masks[o]
	if mask == nil {
		if f.masks == nil || len(f.masks) == maxCachedMasks {
			f.masks = map[sizedOutline]*image.Alpha{}
		}
		mask = f.rasterize(o, o.area())
		f.masks[o] = mask
	}
	return mask
}

func (f *fonts) rasterize(o sizedOutline, area image.Rectangle) *image.Alpha {
	z, unit := &f.rasterizer, o.size/float64(outlineEm)
	z.Reset(area.Dx(), area.Dy())
	z.DrawOp = draw.Src
	at := func(point fixed.Point26_6) (x, y float32) {
		return float32(float64(point.X)*unit + o.shift - float64(area.Min.X)), float32(float64(point.Y)*unit - float64(area.Min.Y))
	}
	for _, segment := range o.segments {
		x, y := at(segment.Args[0])
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			z.MoveTo(x, y)
		case sfnt.SegmentOpLineTo:
			z.LineTo(x, y)
		default: // TrueType's only curves are quadratic.
			endX, endY := at(segment.Args[1])
			z.QuadTo(x, y, endX, endY)
		}
	}
	mask := image.NewAlpha(z.Bounds())
	z.Draw(mask, mask.Rect, image.Opaque, image.Point{})
	mask.Rect = area
	return mask
}
