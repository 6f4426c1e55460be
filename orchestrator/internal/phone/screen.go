package phone

import (
	"context"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
)

// Screenshot returns the display as a PNG. The caller must check the image's size before decoding it.
func (p *Phone) Screenshot(ctx context.Context) ([]byte, error) {
	out, err := p.run(ctx, screenshot)
	if err != nil {
		return nil, err
	}
	// A phone with several displays prints a warning before the image.
	start := strings.Index(out.stdout, "\x89PNG\r\n\x1a\n")
	if start < 0 || out.status != 0 {
		return nil, out.failure("screencap gave no image")
	}
	return []byte(out.stdout[start:]), nil
}

// Tap touches the display at a point in pixels.
func (p *Phone) Tap(ctx context.Context, x, y int) error {
	return p.act(ctx, "tap", tap, strconv.Itoa(x), strconv.Itoa(y))
}

// Key presses the key with that Android key code.
func (p *Phone) Key(ctx context.Context, code int) error {
	return p.act(ctx, "press the key", pressKey, strconv.Itoa(code))
}

// Swipe drags a finger in a straight line.
func (p *Phone) Swipe(ctx context.Context, r link.SwipeRequest) error {
	return p.act(ctx, "swipe", swipe, strconv.Itoa(r.From.X), strconv.Itoa(r.From.Y), strconv.Itoa(r.To.X), strconv.Itoa(r.To.Y),
		strconv.FormatInt(r.Duration.Milliseconds(), 10))
}

// Text types text literally. A phone types only what its key map has, which is mostly ASCII.
func (p *Phone) Text(ctx context.Context, text string) error {
	for text != "" {
		// The command reads %s as a space, so those two characters go in separate commands.
		length := len(text)
		if i := strings.Index(text, "%s"); i >= 0 {
			length = i + 1
		}
		if err := p.act(ctx, "type the text", typeText, quote(text[:length])); err != nil {
			return err
		}
		text = text[length:]
	}
	return nil
}
