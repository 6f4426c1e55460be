package render

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/zygotelab/zygotelab/agent/android"
)

// addBox adds a filled rectangle with round corners.
func (p *Picture) addBox(bounds, clip image.Rectangle, radius float64, c android.Color) {
	if c>>24 == 0 {
		return
	}
	radius = min(radius, float64(min(bounds.Dx(), bounds.Dy())/2))
	if radius == 0 && c>>24 == 0xff && bounds.Intersect(clip) == image.Rect(0, 0, p.Width, p.Height) {
		p.shapes = p.shapes[:0] // The box hides all the others.
	}
	p.add(bounds.Intersect(clip), func(to *image.RGBA) {
		left, right := to.Rect.Min.X, to.Rect.Max.X
		for y := to.Rect.Min.Y; y < to.Rect.Max.Y; y++ {
			row, fromTop := rowOf(to, y), min(y-bounds.Min.Y, bounds.Max.Y-1-y)
			for x := left; x < right; {
				fromSide, end := min(x-bounds.Min.X, bounds.Max.X-1-x), x+1
				switch coverage := cornerCoverage(radius, fromSide, fromTop); coverage {
				case 0:
				case 0xff: // So are all the pixels up to this one's mirror image.
					end = min(bounds.Max.X-fromSide, right)
					fill(row[4*(x-left):4*(end-left)], c)
				default:
					blend(row[4*(x-left):], c, coverage)
				}
				x = end
			}
		}
	})
}

// cornerCoverage returns how much a round corner covers, from 0 to 255, of the pixel at a distance from each of its sides.
func cornerCoverage(radius float64, fromSide, fromTop int) uint32 {
	dx, dy := radius-float64(fromSide)-0.5, radius-float64(fromTop)-0.5
	if dx <= 0 || dy <= 0 {
		return 0xff
	}
	if squared := dx*dx + dy*dy; squared < (radius+0.5)*(radius+0.5) {
		return uint32(min(int(255*(radius+0.5-math.Sqrt(squared))), 0xff))
	}
	return 0
}

// rowOf returns the pixels of one of an image's rows.
func rowOf(img *image.RGBA, y int) []byte {
	return img.Pix[(y-img.Rect.Min.Y)*img.Stride:][:4*img.Rect.Dx()]
}

// fill draws a colour over one or more pixels.
func fill(pixels []byte, c android.Color) {
	// Runs of one colour stay so under a translucent colour, so each is blended once.
	for len(pixels) > 0 {
		end := len(pixels)
		if c>>24 != 0xff {
			under := binary.LittleEndian.Uint32(pixels)
			for end = 4; end < len(pixels) && binary.LittleEndian.Uint32(pixels[end:]) == under; {
				end += 4
			}
		}
		blend(pixels, c, 0xff)
		for done := 4; done < end; done *= 2 {
			copy(pixels[done:end], pixels[:done])
		}
		pixels = pixels[end:]
	}
}

// blend draws a colour over an opaque pixel, of which it covers the given part, from 0 to 255.
func blend(pixel []byte, c android.Color, coverage uint32) {
	alpha := (uint32(c>>24)*coverage + 127) / 255
	pixel = pixel[:4]
	red, green, blue := byte(c>>16), byte(c>>8), byte(c)
	if alpha != 0xff {
		mix := func(under, over byte) byte { return byte((uint32(under)*(255-alpha) + uint32(over)*alpha + 127) / 255) }
		red, green, blue = mix(pixel[0], red), mix(pixel[1], green), mix(pixel[2], blue)
	}
	pixel[0], pixel[1], pixel[2], pixel[3] = red, green, blue, 0xff
}

// drawMask draws a colour through a mask whose origin is at a point.
func drawMask(to *image.RGBA, mask *image.Alpha, origin image.Point, c android.Color) {
	area := mask.Rect.Add(origin).Intersect(to.Rect)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		pixels := to.Pix[to.PixOffset(area.Min.X, y):]
		for x, coverage := range mask.Pix[mask.PixOffset(area.Min.X-origin.X, y-origin.Y):][:area.Dx()] {
			if coverage != 0 {
				blend(pixels[4*x:], c, uint32(coverage))
			}
		}
	}
}
