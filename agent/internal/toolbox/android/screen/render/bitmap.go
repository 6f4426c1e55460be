package render

import (
	"bytes"
	"image"
	"image/draw"
	"image/png"

	"golang.org/x/image/webp"
)

// maxBitmapSide is the most pixels on a side of an icon's file.
const maxBitmapSide = 1024

// decodeBitmap returns nil unless the file is an intact PNG or WebP within the limit.
func decodeBitmap(file []byte) *image.RGBA {
	if len(file) == 0 {
		return nil
	}
	decodeConfig, decode := png.DecodeConfig, png.Decode
	if bytes.HasPrefix(file, []byte("RIFF")) {
		decodeConfig, decode = webp.DecodeConfig, webp.Decode
	}
	config, err := decodeConfig(bytes.NewReader(file))
	if err != nil || max(config.Width, config.Height) > maxBitmapSide || min(config.Width, config.Height) < 1 {
		return nil
	}
	decoded, err := decode(bytes.NewReader(file))
	if err != nil {
		return nil
	}
	var bitmap *image.RGBA
	if straight, ok := decoded.(*image.NRGBA); ok {
		bitmap = (*image.RGBA)(straight) // Converting in place spares fresh pages.
	} else {
		bitmap = image.NewRGBA(decoded.Bounds())
	}
	draw.Draw(bitmap, bitmap.Rect, decoded, image.Point{}, draw.Src)
	return bitmap
}

// halve returns a bitmap of half the size, in which each pixel is the mean of four.
func halve(from *image.RGBA) *image.RGBA {
	width, height := from.Rect.Dx(), from.Rect.Dy()
	to := image.NewRGBA(image.Rect(0, 0, (width+1)/2, (height+1)/2))
	for y := range to.Rect.Dy() {
		row, upper, lower := rowOf(to, y), rowOf(from, 2*y), rowOf(from, min(2*y+1, height-1))
		for i := range row {
			left := 2*i - i%4
			right := min(left+4, 4*(width-1)+i%4)
			row[i] = byte((int(upper[left]) + int(upper[right]) + int(lower[left]) + int(lower[right]) + 2) / 4)
		}
	}
	return to
}

// drawScaled stretches a bitmap over an area with bilinear filtering, and draws the part that falls in to.
func drawScaled(to *image.RGBA, area image.Rectangle, bitmap *image.RGBA) {
	columns := make([]sample, to.Rect.Dx())
	for i := range columns {
		columns[i] = sampleAt(to.Rect.Min.X+i-area.Min.X, area.Dx(), bitmap.Rect.Dx())
	}
	for y := to.Rect.Min.Y; y < to.Rect.Max.Y; y++ {
		s := sampleAt(y-area.Min.Y, area.Dy(), bitmap.Rect.Dy())
		row, upper, lower := rowOf(to, y), rowOf(bitmap, s.first), rowOf(bitmap, s.second)
		for i, column := range columns {
			left, right := 4*column.first, 4*column.second
			over := s.mix(column.mix(spread(upper[left:]), spread(upper[right:])), column.mix(spread(lower[left:]), spread(lower[right:])))
			pixel := row[4*i:][:4]
			through := 255 - uint32(over>>48)
			for channel := range 3 {
				pixel[channel] = byte(over>>(16*channel)) + byte(uint32(pixel[channel])*through/255)
			}
		}
	}
}

// sample is a position between two pixels of a row or a column. weight is the second pixel's share, in 256ths.
type sample struct {
	first, second int
	weight        uint64
}

// sampleAt returns where the centre of one of count pixels lies among those of a source of another length.
func sampleAt(index, count, sourceCount int) sample {
	position := max((2*index+1)*sourceCount*128/count-128, 0)
	return sample{position >> 8, min(position>>8+1, sourceCount-1), uint64(position & 0xff)}
}

// mix interpolates all the channels of two spread pixels at once.
func (s sample) mix(first, second uint64) uint64 {
	return (first*(256-s.weight) + second*s.weight) >> 8 & 0x00ff00ff00ff00ff
}

// spread gives each of a pixel's channels 16 bits.
func spread(pixel []byte) uint64 {
	pixel = pixel[:4]
	return uint64(pixel[0]) | uint64(pixel[1])<<16 | uint64(pixel[2])<<32 | uint64(pixel[3])<<48
}
