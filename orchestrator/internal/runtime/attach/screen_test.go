package attach

import (
	"bytes"
	"image"
	"image/png"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
)

func TestAPictureIsScaledAndSentOnlyIfItIsNew(t *testing.T) {
	var capture bytes.Buffer
	if err := png.Encode(&capture, image.NewGray(image.Rect(0, 0, 100, 200))); err != nil {
		t.Fatal(err)
	}
	small, err := pictureOf(capture.Bytes(), link.ScreenshotRequest{MaxWidth: 25})
	size, _ := png.DecodeConfig(bytes.NewReader(small.PNG))
	if err != nil || small.Width != 100 || small.Height != 200 || size.Width != 25 || size.Height != 50 {
		t.Errorf("a screen of %d by %d came as %+v: %v", small.Width, small.Height, size, err)
	}
	if known, err := pictureOf(capture.Bytes(), link.ScreenshotRequest{Known: small.Version}); err != nil || known.PNG != nil {
		t.Errorf("a known picture came again: %v", err)
	}
	if _, err := pictureOf(capture.Bytes()[:40], link.ScreenshotRequest{MaxWidth: 25}); err == nil {
		t.Error("a capture that is cut off was scaled")
	}
}
