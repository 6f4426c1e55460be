package manifest

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// translucentAttr takes the place of android:theme in an element, since translucency is all that
// matters to the lifecycle. The name has spaces, so it cannot clash with a real XML attribute.
const translucentAttr = "theme is translucent"

// windowAttrs are the theme attributes that leave the activity underneath visible. Each
// lists the framework themes that set it, by the low 16 bits of their resource ids.
var windowAttrs = [...]struct {
	id     uint32
	themes []uint16
}{
	{0x01010058, []uint16{ // windowIsTranslucent
		0x00f, 0x010, 0x011, 0x054, 0x055, 0x059, 0x05a, 0x061, 0x062, 0x07b, 0x07c, 0x07f, 0x13a, 0x13b,
		0x13e, 0x22d, 0x232, 0x245,
	}},
	{0x01010057, []uint16{ // windowIsFloating
		0x00b, 0x054, 0x059, 0x05a, 0x06f, 0x070, 0x071, 0x072, 0x073, 0x074, 0x075, 0x076, 0x07b, 0x07c,
		0x07f, 0x12e, 0x12f, 0x130, 0x131, 0x132, 0x133, 0x134, 0x135, 0x13a, 0x13b, 0x13e, 0x225, 0x226,
		0x227, 0x228, 0x229, 0x22d, 0x232, 0x234, 0x239, 0x23a, 0x23b, 0x23c, 0x23d, 0x245, 0x246, 0x2d1,
		0x2d2, 0x2d6, 0x2d7,
	}},
}

// translucent reports whether a theme is translucent or floating. It follows the theme's parents through the APK and into the framework.
func (r *binaryReader) translucent(theme uint32) (bool, error) {
	const frameworkStyles = 0x0103
	if known, ok := r.themes[theme]; ok {
		return known, nil
	}
	translucent := false
	for _, attr := range windowAttrs {
		value, outside, err := r.table.StyleItem(theme, attr.id)
		if err != nil {
			return false, err
		}
		translucent = translucent || value.Type >= binres.TypeFirstInt && value.Data != 0 ||
			outside>>16 == frameworkStyles && slices.Contains(attr.themes, uint16(outside))
	}
	r.themes[theme] = translucent
	return translucent, nil
}

// translucentName guesses from its name whether a theme in a source manifest is translucent. The
// answer is exact for the framework's themes, and relies on naming conventions for an app's own.
func translucentName(reference string) bool {
	_, name, _ := strings.Cut(reference, "/")
	words := []string{"Translucent", "Transparent", "Dialog", "NoDisplay"}
	if strings.Contains(reference, "android:") {
		words = append(words, "Panel", "InputMethod", "Voice", "WallpaperSettings")
	}
	parts := strings.FieldsFunc(name, func(r rune) bool { return r == '.' || r == '_' })
	return !slices.Contains(parts, "Presentation") &&
		slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(words, part) })
}
