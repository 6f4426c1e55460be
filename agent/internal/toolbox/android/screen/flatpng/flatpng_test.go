package flatpng

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func encode(out io.Writer, img *image.NRGBA) error {
	w := NewWriter(out, img.Rect.Dx(), img.Rect.Dy())
	for row := range slices.Chunk(img.Pix, img.Stride) {
		_ = w.WriteRow(row) // Close returns the error too.
	}
	return w.Close()
}

// stripes returns rows that repeat the one above, but for runs of up to longestRun random pixels.
func stripes(random *rand.Rand, width, height, longestRun int) *image.NRGBA {
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	row := make([]byte, img.Stride)
	for y := range height {
		for x := random.IntN(2 * width); x < width; {
			pixel := []byte{byte(random.Int()), byte(random.Int()), byte(random.Int()), byte(random.Int())}
			x += copy(row[4*x:], bytes.Repeat(pixel, 1+random.IntN(longestRun)))/4 + random.IntN(longestRun)
		}
		copy(img.Pix[y*img.Stride:], row)
	}
	return img
}

func TestAnyImageDecodesToItself(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	images := []*image.NRGBA{stripes(random, 16384, 20, 9000), stripes(random, 400, 400, 1)}
	for width := 1; width < 300; width++ { // A repeated row is one run, so this tries every length of match.
		images = append(images, stripes(random, width, 8, width))
	}
	for _, img := range images {
		var file bytes.Buffer
		if err := encode(&file, img); err != nil {
			t.Fatal(err)
		}
		decoded, err := png.Decode(&file)
		if err != nil || !bytes.Equal(decoded.(*image.NRGBA).Pix, img.Pix) {
			t.Fatalf("an image of %v does not come back: %v", img.Rect.Size(), err)
		}
	}
}

func TestAFlatScreenIsSmall(t *testing.T) {
	var file bytes.Buffer
	if err := encode(&file, image.NewNRGBA(image.Rect(0, 0, 1080, 1920))); err != nil || file.Len() > 30_000 {
		t.Errorf("got %d bytes, %v", file.Len(), err)
	}
}

func TestAWriteErrorIsReturned(t *testing.T) {
	r, w := io.Pipe()
	_ = r.Close()
	if err := encode(w, image.NewNRGBA(image.Rect(0, 0, 2, 2))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
