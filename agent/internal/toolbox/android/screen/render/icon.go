package render

import (
	"hash/crc32"
	"image"
	"math"
	"strings"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

const (
	// iconDP is the size for which launcher icons are made, in density-independent pixels.
	iconDP = 48
	// One picture reads at most maxIcons icons, and stops once those it keeps have maxIconPixels. Further icons are tiles.
	maxIcons      = 512
	maxIconPixels = 4 << 20
)

// icons holds the bitmaps of one picture.
type icons struct {
	read    func(component android.ComponentName, density int) []byte
	bitmaps map[iconKey]*image.RGBA
	pixels  int
}

type iconKey struct {
	component android.ComponentName
	side      int
}

// bitmap returns a component's icon, at less than twice the given size, or nil.
func (c *icons) bitmap(component android.ComponentName, side int) *image.RGBA {
	key := iconKey{component, side}
	bitmap, known := c.bitmaps[key]
	if known || c.read == nil || len(c.bitmaps) == maxIcons || c.pixels >= maxIconPixels {
		return bitmap
	}
	bitmap = decodeBitmap(c.read(component, side*160/iconDP))
	if bitmap != nil {
		for max(bitmap.Rect.Dx(), bitmap.Rect.Dy()) >= 2*side {
			bitmap = halve(bitmap)
		}
		c.pixels += len(bitmap.Pix) / 4
	}
	if c.bitmaps == nil {
		c.bitmaps = map[iconKey]*image.RGBA{}
	}
	c.bitmaps[key] = bitmap
	return bitmap
}

// addIcon adds an app's bitmap, or else its tile, in the largest square that fits the bounds.
func (p *Picture) addIcon(view *android.View, bounds, clip image.Rectangle) {
	side := min(bounds.Dx(), bounds.Dy())
	bitmap := p.icons.bitmap(view.Icon, side)
	if bitmap == nil {
		// Bitmaps leave a margin around their shape, so a tile does too.
		p.addTile(view, centered(bounds, side, side).Inset(side/24), clip)
		return
	}
	size := bitmap.Rect.Size()
	longest := max(size.X, size.Y)
	area := centered(bounds, size.X*side/longest, size.Y*side/longest)
	p.add(area.Intersect(clip), func(to *image.RGBA) { drawScaled(to, area, bitmap) })
}

func centered(in image.Rectangle, width, height int) image.Rectangle {
	return image.Rect(0, 0, width, height).Add(in.Min).Add(image.Pt(in.Dx()-width, in.Dy()-height).Div(2))
}

var tileColors = [...]android.Color{
	0xff1a73e8, 0xffd93025, 0xff188038, 0xffe8710a, 0xff9334e6, 0xff00897b,
	0xffd01884, 0xff3f51b5, 0xff0097c7, 0xff689f38, 0xff8d6e63, 0xff607d8b,
}

// addTile adds a square whose colour follows from the app's package, with the first letter of the app's label.
func (p *Picture) addTile(view *android.View, area, clip image.Rectangle) {
	pkg, side := view.Icon.Package, float64(area.Dx())
	p.addBox(area, clip, 0.26*side, tileColors[crc32.ChecksumIEEE([]byte(pkg))%uint32(len(tileColors))])
	// If the font lacks the label's script, the last word of the package's name gives the letter.
	for _, r := range view.Description + pkg[strings.LastIndexByte(pkg, '.')+1:] {
		r = unicode.ToUpper(r)
		if _, inFont := p.fonts.glyph(r, true); inFont && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			letter := p.layOut(string(r), style{size: 0.52 * side, bold: true, color: white}, math.Inf(1))
			p.addLine(letter, float64(area.Min.X)+(side-letter.width)/2, float64(area.Min.Y)+side/2, clip)
			return
		}
	}
}
