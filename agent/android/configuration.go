package android

// ConfigChanges is a set of android:configChanges bits, as compiled manifests hold them.
type ConfigChanges uint32

// The changes that a device can make.
const (
	ConfigOrientation        ConfigChanges = 0x0080
	ConfigScreenSize         ConfigChanges = 0x0400
	ConfigSmallestScreenSize ConfigChanges = 0x0800
	ConfigDensity            ConfigChanges = 0x1000
)

// Configuration is the display as apps see it.
type Configuration struct {
	// Width and Height are in pixels, after rotation.
	Width, Height int
	// Density is in dots per inch.
	Density int
	// Rotation counts quarter turns, 0 to 3.
	Rotation int
}

// Landscape reports whether the display is wider than it is tall.
func (c Configuration) Landscape() bool { return c.Width > c.Height }

// Diff returns the changes between c and next. An activity is relaunched unless it declares that it handles them all.
func (c Configuration) Diff(next Configuration) ConfigChanges {
	var changes ConfigChanges
	if c.Landscape() != next.Landscape() {
		changes |= ConfigOrientation
	}
	if c.dp(c.Width) != next.dp(next.Width) || c.dp(c.Height) != next.dp(next.Height) {
		changes |= ConfigScreenSize
	}
	if c.dp(min(c.Width, c.Height)) != next.dp(min(next.Width, next.Height)) {
		changes |= ConfigSmallestScreenSize
	}
	if c.Density != next.Density {
		changes |= ConfigDensity
	}
	return changes
}

func (c Configuration) dp(pixels int) int { return pixels * 160 / max(c.Density, 1) }
