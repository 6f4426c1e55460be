package render

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

var (
	display     = android.Configuration{Width: 400, Height: 600, Density: 320}
	red, opaque = color.RGBA{0xff, 0, 0, 0xff}, color.RGBA{0xff, 0xff, 0xff, 0xff}
)

func rect(left, top, right, bottom int) android.Rect {
	return android.Rect{Left: left, Top: top, Right: right, Bottom: bottom}
}

// screenOf puts views in a white window. Their depth is 1 unless they give another.
func screenOf(views ...android.View) Screen {
	tree := append(android.Views{{Bounds: rect(0, 0, display.Width, display.Height), Background: white}}, views...)
	for i := range tree[1:] {
		tree[i+1].Depth = max(tree[i+1].Depth, 1)
	}
	return Screen{Display: display, Awake: true, Views: tree, Status: Status{Clock: "12:34", Battery: 80}}
}

func capture(screen Screen, maxWidth int) *image.RGBA {
	p := New(screen, maxWidth)
	img := &image.RGBA{Stride: 4 * p.Width, Rect: image.Rect(0, 0, p.Width, p.Height)}
	for row := range p.Rows() {
		img.Pix = append(img.Pix, row...)
	}
	return img
}

// inked returns the bounds of the pixels below the status bar that are not white, and how many colours they have.
func inked(img *image.RGBA) (bounds image.Rectangle, colors int) {
	seen := map[color.RGBA]bool{}
	for y := display.StatusBarHeight(); y < img.Rect.Max.Y; y++ {
		for x := range img.Rect.Max.X {
			if c := img.RGBAAt(x, y); c != opaque {
				bounds, seen[c] = bounds.Union(image.Rect(x, y, x+1, y+1)), true
			}
		}
	}
	return bounds, len(seen)
}

func label(text string) android.View {
	return android.View{Kind: android.ViewText, Bounds: rect(20, 100, 380, 150), Text: text, TextSize: 30, TextColor: black}
}

func samePicture(a, b android.View) bool {
	return bytes.Equal(capture(screenOf(a), 0).Pix, capture(screenOf(b), 0).Pix)
}

func TestBoxesAreClippedRoundedAndBlended(t *testing.T) {
	screen := screenOf(
		android.View{Bounds: rect(100, 100, 300, 200)},
		android.View{Depth: 2, Bounds: rect(100, 100, 500, 500), Background: 0xffff0000, Radius: 40},
		android.View{Bounds: rect(200, 150, 400, 250), Background: 0x80000000},
	)
	for _, width := range []int{400, 100} {
		img := capture(screen, width)
		for at, want := range map[image.Point]color.RGBA{
			{100, 100}: opaque, {160, 100}: red, {100, 196}: red, {296, 100}: red, {300, 100}: opaque, {100, 200}: opaque,
			{296, 160}: {0x7f, 0, 0, 0xff}, {300, 160}: {0x7f, 0x7f, 0x7f, 0xff},
		} {
			if got := img.RGBAAt(at.X*width/400, at.Y*width/400); got != want || img.Rect.Dy() != width*3/2 {
				t.Errorf("in %v, the screen's %v is %v, want %v", img.Rect, at, got, want)
			}
		}
	}
}

func TestASleepingScreenIsBlack(t *testing.T) {
	screen := screenOf(label("secret"))
	screen.Awake = false
	if !bytes.Equal(capture(screen, 5000).Pix, bytes.Repeat([]byte{0, 0, 0, 0xff}, display.Width*display.Height)) {
		t.Error("a pixel is lit, or the picture was scaled up")
	}
}

func TestTheStatusBarShowsItsStatusOnAnyColor(t *testing.T) {
	for _, background := range []android.Color{white, black} {
		pictures := map[string]bool{}
		statuses := []Status{{}, {Clock: "10:00"}, {Battery: 9}, {Battery: 9, IsLow: true}, {Battery: 9, Charging: true}}
		for _, status := range statuses {
			screen := screenOf()
			screen.Status, screen.Views[0].Background = status, background
			pictures[string(capture(screen, 0).Pix)] = true
		}
		if len(pictures) != len(statuses) {
			t.Errorf("on %x, %d statuses give %d pictures", background, len(statuses), len(pictures))
		}
	}
}

func TestTextIsSmoothAndAsWideAsAppsExpect(t *testing.T) {
	view := label("Hamburgefonts")
	bounds, colors := inked(capture(screenOf(view), 0))
	if want := view.TextWidth(view.Text); bounds.Dx() > want || bounds.Dx() < want-8 || colors < 50 {
		t.Errorf("the text covers %v in %d colours, and apps expect a width of %d", bounds, colors, want)
	}
	for r := ' '; r <= '~'; r++ {
		for _, view.Flags = range []android.ViewFlags{0, android.ViewBold} {
			text := strings.Repeat(string(r), 50)
			l := new(Picture).layOut(text, style{size: 30, bold: view.Flags != 0}, math.Inf(1))
			if l.width > float64(view.TextWidth(text))+0.01 {
				t.Errorf("%q is wider than apps expect, so text that fits would be cut", r)
			}
		}
	}
}

func TestTextThatTheFontOrTheViewCannotHold(t *testing.T) {
	for _, test := range []struct {
		text, other string
		same        bool
	}{
		{"日本", "한글", true}, {"日本", "日", false}, {"\x00\xff", "", false}, {"Жук", "日本語", false},
		{"a\u200d\ufe0f\tb\r", "a b", true}, {strings.Repeat("W", 99), strings.Repeat("W", 11) + "…", true},
	} {
		if samePicture(label(test.text), label(test.other)) != test.same {
			t.Errorf("%q and %q should look the same: %t", test.text, test.other, test.same)
		}
	}
}

func TestAFocusedFieldHasACaret(t *testing.T) {
	field := label("")
	field.Kind, field.Flags = android.ViewTextField, android.ViewFocused
	if bounds, _ := inked(capture(screenOf(field), 0)); bounds.Min.X != 20 || bounds.Dy() < 30 {
		t.Errorf("the caret covers %v", bounds)
	}
}

func TestEveryGlyphIsDrawn(t *testing.T) {
	var f fonts
	for _, bold := range []bool{false, true} {
		for r := rune('!'); r < 0x10000; r++ {
			if glyph, inFont := f.glyph(r, bold); inFont && len(glyph.segments) > 0 {
				o := sizedOutline{outline: glyph, size: 12}
				if area := o.area(); slices.Max(f.mask(o, area).Pix) == 0 || area.Min.Y < -15 || area.Max.Y > 6 {
					t.Errorf("%q is blank, or reaches outside its line: %v", r, area)
				}
			}
		}
	}
}

func redPNG(width, height int) []byte {
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	draw.Draw(img, img.Rect, image.NewUniform(red), image.Point{}, draw.Src)
	var file bytes.Buffer
	_ = png.Encode(&file, img)
	return file.Bytes()
}

func TestIconsAreBitmapsOrTiles(t *testing.T) {
	view := android.View{Kind: android.ViewImage, Bounds: rect(100, 100, 196, 196), Description: "notes", Icon: android.ComponentName{Package: "a.b"}}
	withIcon := func(file []byte) *image.RGBA {
		screen := screenOf(view)
		screen.Icon = func(component android.ComponentName, density int) []byte {
			if component != view.Icon || density != 320 {
				t.Errorf("asked for %v at %d", component, density)
			}
			return file
		}
		return capture(screen, 0)
	}
	square := image.Rect(100, 100, 196, 196)
	for size, want := range map[image.Point]image.Rectangle{{1, 1}: square, {144, 144}: square, {801, 801}: square, {40, 20}: image.Rect(100, 124, 196, 172)} {
		img := withIcon(redPNG(size.X, size.Y))
		if bounds, colors := inked(img); bounds != want || colors != 1 || img.RGBAAt(150, 150) != red {
			t.Errorf("a bitmap of %v covers %v in %d colours", size, bounds, colors)
		}
	}
	grayWebP, _ := base64.StdEncoding.DecodeString("UklGRiIAAABXRUJQVlA4IBYAAAAwAQCdASoBAAEADsD+JaQAA3AAAAAA")
	if bounds, colors := inked(withIcon(grayWebP)); bounds != square || colors != 1 {
		t.Errorf("a WebP covers %v in %d colours", bounds, colors)
	}
	tile := withIcon(nil)
	for name, file := range map[string][]byte{
		"cut off": redPNG(48, 48)[:60], "too large": redPNG(maxBitmapSide+1, 1), "XML": []byte("<vector/>"), "a cut WebP": grayWebP[:24],
	} {
		if !bytes.Equal(withIcon(file).Pix, tile.Pix) {
			t.Errorf("an icon that is %s gives no tile", name)
		}
	}
	for description, same := range map[string]bool{"«Nine»": true, "mail": false, "日本語": false} {
		other := view
		other.Description = description
		if samePicture(view, other) != same {
			t.Errorf("the tiles of %q and %q should look the same: %t", view.Description, description, same)
		}
	}
}

func TestAnyValidViewStaysInItsBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	size := func(limit int) int { return min(random.IntN(1<<random.IntN(30)+1), limit) }
	for range 60 {
		x, y := random.IntN(400), random.IntN(600)
		const most = android.MaxViewPixels
		view := android.View{
			Kind: android.ViewText + android.ViewKind(random.IntN(4)), Flags: android.ViewFlags(random.Int()),
			Bounds: rect(x-size(most), y-size(most), min(x+size(most), most), min(y+size(most), most)), Text: "Wg@ 語\nÅ", Description: "Q",
			Background: android.Color(random.Uint32()), TextColor: black, Radius: size(most), Padding: size(most), TextSize: size(android.MaxTextPixels),
		}
		screen := screenOf(view)
		if random.IntN(2) == 0 {
			screen.Icon = func(android.ComponentName, int) []byte { return redPNG(3, 9) }
		}
		if err := screen.Views.Check(); err != nil {
			t.Fatal(err)
		}
		b := view.Bounds
		if bounds, _ := inked(capture(screen, 0)); !bounds.In(image.Rect(b.Left, b.Top, b.Right, b.Bottom)) {
			t.Fatalf("%+v covers %v", view, bounds)
		}
		if img := capture(screen, 1+random.IntN(50)); !img.Opaque() {
			t.Fatalf("%+v leaves a hole in a thumbnail", view)
		}
	}
}
