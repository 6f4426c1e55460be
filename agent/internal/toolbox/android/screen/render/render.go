// Package render draws a device's screen: a tree of views under a status bar.
//
// A picture is a list of shapes, which are painted one band of rows at a time. The band fits
// the processor's cache, and touching the pages of a whole screen would take longer than the drawing.
package render

import (
	"image"
	"image/color"
	"iter"
	"math"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

const (
	bandRows = 16
	// blankWindow is the colour of the screen until an app has drawn.
	blankWindow android.Color = 0xfffafafa
	black       android.Color = 0xff000000
	white       android.Color = 0xffffffff
)

// Screen is what a picture shows.
type Screen struct {
	Display android.Configuration
	Awake   bool
	// Views have passed Views.Check.
	Views  android.Views
	Status Status
	// Icon returns the file of a component's icon that best suits a density, or nil.
	Icon func(component android.ComponentName, density int) []byte
}

// Picture is a screen that is ready to be painted.
type Picture struct {
	Width, Height int
	// scale is the picture's size as a fraction of the display's.
	scale  float64
	shapes []shape
	fonts  fonts
	icons  icons
}

// shape is a part of a picture.
type shape struct {
	area image.Rectangle
	// paint draws over the pixels of to, which lie inside area.
	paint func(to *image.RGBA)
}

// New lays out a picture. Unless maxWidth is 0, a wider screen is drawn at the scale that gives it that width.
func New(screen Screen, maxWidth int) *Picture {
	display := screen.Display
	p := &Picture{Width: display.Width, Height: display.Height, scale: 1, icons: icons{read: screen.Icon}}
	if maxWidth > 0 && maxWidth < display.Width {
		p.scale = float64(maxWidth) / float64(display.Width)
		p.Width, p.Height = maxWidth, max(p.pixels(display.Height), 1)
	}
	whole := image.Rect(0, 0, p.Width, p.Height)
	if !screen.Awake {
		p.addBox(whole, whole, 0, black)
		return p
	}
	p.addBox(whole, whole, 0, blankWindow)
	for i, visible := range screen.Views.VisibleBounds() {
		p.addView(&screen.Views[i], p.rectangle(visible).Intersect(whole))
	}
	p.addStatusBar(screen.Status, p.rectangle(android.Rect{Right: display.Width, Bottom: display.StatusBarHeight()}))
	return p
}

func (p *Picture) addView(view *android.View, clip image.Rectangle) {
	if clip.Empty() {
		return
	}
	bounds := p.rectangle(view.Bounds)
	p.addBox(bounds, clip, float64(view.Radius)*p.scale, view.Background)
	if view.Kind == android.ViewImage {
		p.addIcon(view, bounds, clip)
	} else {
		p.addViewText(view, clip)
	}
}

// add puts a shape on top of the picture.
func (p *Picture) add(area image.Rectangle, paint func(to *image.RGBA)) {
	if !area.Empty() {
		p.shapes = append(p.shapes, shape{area, paint})
	}
}

// Rows yields the rows from the top, as opaque RGBA bytes. A row is valid until the next is asked for.
func (p *Picture) Rows() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		pixels := make([]byte, 4*p.Width*bandRows)
		for top := 0; top < p.Height; top += bandRows {
			band := p.paint(image.Rect(0, top, p.Width, min(top+bandRows, p.Height)), pixels)
			for row := range slices.Chunk(band.Pix, band.Stride) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// paint draws an area of the picture in the given memory.
func (p *Picture) paint(area image.Rectangle, pixels []byte) *image.RGBA {
	whole := &image.RGBA{Pix: pixels[:4*area.Dx()*area.Dy()], Stride: 4 * area.Dx(), Rect: area}
	part := &image.RGBA{Stride: whole.Stride}
	for _, s := range p.shapes {
		if s.area.Overlaps(area) {
			part.Rect = s.area.Intersect(area)
			part.Pix = whole.Pix[whole.PixOffset(part.Rect.Min.X, part.Rect.Min.Y):]
			s.paint(part)
		}
	}
	return whole
}

// colorAt returns the colour that the shapes so far give a pixel.
func (p *Picture) colorAt(x, y int) color.RGBA {
	return p.paint(image.Rect(x, y, x+1, y+1), make([]byte, 4)).RGBAAt(x, y)
}

// pixels converts a length on the display to one in the picture.
func (p *Picture) pixels(length int) int { return round(float64(length) * p.scale) }

func (p *Picture) rectangle(r android.Rect) image.Rectangle {
	return image.Rect(p.pixels(r.Left), p.pixels(r.Top), p.pixels(r.Right), p.pixels(r.Bottom))
}

func round(x float64) int { return int(math.Floor(x + 0.5)) }
