package attach

import (
	"bytes"
	"context"
	"hash/fnv"
	"image"
	"image/png"

	"golang.org/x/image/draw"

	"github.com/zygotelab/zygotelab/agent/link"
)

// maxPixels is more than an 8K display has.
const maxPixels = 40 << 20

func (c *connection) screenshot(ctx context.Context, request link.ScreenshotRequest) (link.Picture, error) {
	capture, err := c.phone.Screenshot(ctx)
	if err != nil {
		return link.Picture{}, err
	}
	return pictureOf(capture, request)
}

func pictureOf(capture []byte, request link.ScreenshotRequest) (link.Picture, error) {
	size, err := png.DecodeConfig(bytes.NewReader(capture))
	if err != nil {
		return link.Picture{}, errBadCapture(err)
	}
	if int64(size.Width)*int64(size.Height) > maxPixels {
		return link.Picture{}, link.Errorf(link.KindFailed, "a screen of %d by %d pixels is over the limit of %d", size.Width, size.Height, maxPixels)
	}
	sum := fnv.New64a()
	sum.Write(capture)
	// A version is never 0, and fits a JavaScript number.
	picture := link.Picture{Version: sum.Sum64()>>11 | 1, Width: size.Width, Height: size.Height}
	switch {
	case picture.Version == request.Known:
	case request.MaxWidth > 0 && size.Width > request.MaxWidth:
		picture.PNG, err = scale(capture, request.MaxWidth)
	default:
		picture.PNG = capture
	}
	return picture, err
}

func scale(capture []byte, width int) ([]byte, error) {
	whole, err := png.Decode(bytes.NewReader(capture))
	if err != nil {
		return nil, errBadCapture(err)
	}
	bounds := whole.Bounds()
	scaled := image.NewRGBA(image.Rect(0, 0, width, max(1, bounds.Dy()*width/bounds.Dx())))
	draw.BiLinear.Scale(scaled, scaled.Bounds(), whole, bounds, draw.Src, nil)
	var encoded bytes.Buffer
	err = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, scaled)
	return encoded.Bytes(), err
}

func errBadCapture(cause error) error {
	return link.Errorf(link.KindFailed, "screencap gave a damaged image: %v", cause)
}
