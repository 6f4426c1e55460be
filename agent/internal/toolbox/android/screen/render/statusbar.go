package render

import (
	"image"
	"math"
	"strconv"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Status is what the status bar shows.
type Status struct {
	Clock string
	// Battery is the charge in percent.
	Battery         int
	Charging, IsLow bool
}

// addStatusBar draws in light or in dark, whichever stands out from the window under the bar.
func (p *Picture) addStatusBar(status Status, bar image.Rectangle) {
	const darkInk, warning android.Color = 0xff3c4043, 0xffea4335
	under, ink := p.colorAt(0, 0), white
	if 299*int(under.R)+587*int(under.G)+114*int(under.B) > 150_000 {
		ink = darkInk
	}
	// Sizes are in 24ths of the bar's height, which are density-independent pixels unless the screen is tiny.
	unit := min(float64(bar.Dy())/24, float64(bar.Dx())/160)
	middle, text := float64(bar.Dy())/2, style{size: 13 * unit, color: ink}
	p.addLine(p.layOut(status.Clock, text, math.Inf(1)), 16*unit, middle, bar)
	percent := p.layOut(strconv.Itoa(status.Battery)+"%", text, math.Inf(1))
	right := float64(bar.Dx()) - 16*unit - percent.width
	p.addLine(percent, right, middle, bar)

	box := func(left, top, width, height float64) image.Rectangle {
		return image.Rect(round(right+left*unit), round(middle+top*unit), round(right+(left+width)*unit), round(middle+(top+height)*unit))
	}
	body, charge := box(-26, -5, 20, 10), ink
	if status.IsLow {
		charge = warning
	}
	p.addBox(body, bar, 2.5*unit, ink&0x55ffffff)
	p.addBox(box(-5.3, -2, 1.4, 4), bar, unit, ink&0x99ffffff)
	p.addBox(body, box(-26, -5, float64(status.Battery)/5, 10).Intersect(bar), 2.5*unit, charge)
	if status.Charging {
		bolt, origin := sizedOutline{outline: boltOutline(), size: 12 * unit}, box(-36, -6, 0, 0).Min
		p.add(bar, func(to *image.RGBA) { p.drawOutline(to, bolt, origin, ink) })
	}
}

// boltOutline returns a lightning bolt that hangs one em down from its origin.
func boltOutline() *outline {
	corners := [...][2]fixed.Int26_6{{5, 0}, {0, 7}, {3, 7}, {2, 12}, {7, 5}, {4, 5}, {5, 0}}
	segments := make(sfnt.Segments, len(corners))
	for i, corner := range corners {
		segments[i].Op = sfnt.SegmentOpLineTo
		segments[i].Args[0] = fixed.Point26_6{X: corner[0] * outlineEm / 12, Y: corner[1] * outlineEm / 12}
	}
	segments[0].Op = sfnt.SegmentOpMoveTo
	return &outline{segments: segments, bounds: segments.Bounds()}
}
