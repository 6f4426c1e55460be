//go:build linux

package screen

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

// apkWithIcon builds an app whose label is its package's name, and whose icon is a square of one colour.
func apkWithIcon(t *testing.T, w harness.World, pkg string, c color.NRGBA) string {
	icon := image.NewNRGBA(image.Rect(0, 0, 96, 96))
	draw.Draw(icon, icon.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	var file strings.Builder
	harness.Check(t, png.Encode(&file, icon))
	w.Write(t, pkg+"/res/mipmap-xhdpi/icon.png", file.String())
	manifest := regexp.MustCompile(`android:label="[^"]*"`).ReplaceAllString(harness.ManifestOf(pkg), `android:label="`+pkg+`" android:icon="@mipmap/icon"`)
	return w.APK(t, pkg, manifest, "")
}

func decodeScreenshot(t *testing.T, o harness.Outcome) *image.NRGBA {
	t.Helper()
	img, err := png.Decode(strings.NewReader(o.OK(t)))
	harness.Check(t, err)
	return img.(*image.NRGBA)
}

// iconBounds finds an icon in a dump of the launcher.
func iconBounds(t *testing.T, dump, label string) (r image.Rectangle) {
	t.Helper()
	match := regexp.MustCompile(`ImageView"[^>]* content-desc="` + label + `"[^>]* bounds="([^"]*)"`).FindStringSubmatch(dump)
	if match == nil {
		t.Fatalf("no icon of %s in %s", label, dump)
	}
	_, err := fmt.Sscanf(match[1], "[%d,%d][%d,%d]", &r.Min.X, &r.Min.Y, &r.Max.X, &r.Max.Y)
	harness.Check(t, err)
	return r
}

func TestScreenshotsAndDumps(t *testing.T) {
	t.Parallel()
	colors := map[string]color.NRGBA{"by.lab": {0x10, 0xe0, 0x30, 0xff}, "by.adb": {0xf0, 0x20, 0xa0, 0xff}}
	w := harness.NewWorld(t, "local")
	r := w.Up(t, "-n", "1", "--app", apkWithIcon(t, w, "by.lab", colors["by.lab"]))
	r.ADB(t, "install", apkWithIcon(t, w, "by.adb", colors["by.adb"])).OK(t)
	capture := func(t *testing.T, command string) *image.NRGBA {
		return decodeScreenshot(t, r.ADB(t, "exec-out", command))
	}
	awaitDump := func(t *testing.T, part string) (dump string) {
		harness.Eventually(t, "the dump has "+part, func() bool {
			dump = r.ADB(t, "exec-out", "uiautomator dump /dev/tty").OK(t)
			return strings.Contains(dump, part)
		})
		return dump
	}
	checkIcons := func(t *testing.T, dump string, size image.Point) {
		img := capture(t, "screencap -p")
		for label, want := range colors {
			b := iconBounds(t, dump, label)
			first, last, outside := img.NRGBAAt(b.Min.X, b.Min.Y), img.NRGBAAt(b.Max.X-1, b.Max.Y-1), img.NRGBAAt(b.Min.X-1, b.Min.Y-1)
			if first != want || last != want || outside == want || img.Rect.Size() != size {
				t.Errorf("in %v, the icon of %s at %v has the corners %v and %v, in %v", img.Rect, label, b, first, last, outside)
			}
		}
	}

	t.Run("icons are where the dump says", func(t *testing.T) {
		checkIcons(t, awaitDump(t, "by.adb"), image.Pt(1080, 1920))
	})
	t.Run("every format has the same pixels", func(t *testing.T) {
		const belowClock = 4 * 1080 * 100
		want := capture(t, "screencap -p").Pix[belowClock:]
		header, _ := binary.Append(nil, binary.LittleEndian, []uint32{1080, 1920, 1, 1})
		raw, hasHeader := strings.CutPrefix(r.ADB(t, "exec-out", "screencap").OK(t), string(header))
		if !hasHeader || raw[belowClock:] != string(want) {
			t.Errorf("the raw picture differs, and starts with %q", raw[:16])
		}
		if !bytes.Equal(capture(t, "cd /sdcard; screencap s.png; cat s.png").Pix[belowClock:], want) {
			t.Error("the file differs")
		}
		if size := capture(t, "screencap -p --max-width 135").Rect.Size(); size != image.Pt(135, 240) {
			t.Errorf("a thumbnail has %v pixels", size)
		}
	})
	t.Run("the dump's destinations", func(t *testing.T) {
		const xml = `\A<\?xml .*</hierarchy>UI hierchary dumped to: /dev/tty\r?\n\z`
		r.ADB(t, "exec-out", "uiautomator dump /dev/tty").Want(t, 0, xml)
		r.ADB(t, "shell", "-tt", "uiautomator dump --compressed /dev/tty").Want(t, 0, xml)
		r.ADB(t, "shell", "uiautomator dump; cat /sdcard/window_dump.xml").Want(t, 0, `to: /sdcard/window_dump.xml\n<\?xml .*</hierarchy>\z`)
	})
	t.Run("bad input", func(t *testing.T) {
		for command, want := range map[string]string{
			"screencap /system/s.png": "Error opening file: /system/s.png", "screencap -d 7": "display 7", "screencap -w 0": "at least 1",
			"screencap -w wide": "wide", "screencap -p >/dev/full": "No space", "uiautomator dump /no/u.xml": "No such file",
			"uiautomator dump --tidy": "--tidy", "uiautomator runtest a.jar": "no DEX",
		} {
			r.ADB(t, "shell", command).Want(t, 1, want)
		}
	})
	t.Run("a low battery is red", func(t *testing.T) {
		red := []byte{0xea, 0x43, 0x35, 0xff}
		before := capture(t, "screencap -p")
		after := capture(t, "dumpsys battery unplug; dumpsys battery set level 12; screencap -p")
		if bytes.Contains(before.Pix, red) || !bytes.Contains(after.Pix, red) {
			t.Error("the status bar does not follow the battery")
		}
	})
	t.Run("size, density and rotation", func(t *testing.T) {
		r.ADB(t, "shell", "wm size 600x900; wm density 200; settings put system accelerometer_rotation 0; settings put system user_rotation 1").OK(t)
		dump := awaitDump(t, `bounds="[0,0][900,600]"`)
		checkIcons(t, dump, image.Pt(900, 600))
		if !strings.Contains(dump, `<hierarchy rotation="1">`) {
			t.Error(dump)
		}
	})
	t.Run("asleep", func(t *testing.T) {
		if !bytes.Equal(capture(t, "input keyevent SLEEP; screencap -p").Pix, bytes.Repeat([]byte{0, 0, 0, 0xff}, 900*600)) {
			t.Error("a pixel is lit")
		}
		r.ADB(t, "shell", "uiautomator dump").Want(t, 0, "^ERROR: null root node")
	})
}
