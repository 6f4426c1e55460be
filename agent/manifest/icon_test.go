package manifest

import (
	"archive/zip"
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

const iconManifest = `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.icons">
<application android:icon="@mipmap/app">
<activity android:name=".Plain">LAUNCHER</activity>
<activity android:name=".Own" android:icon="@drawable/alias">LAUNCHER</activity>
<activity-alias android:name=".Alias" android:targetActivity=".Own">LAUNCHER</activity-alias>
<activity android:name=".Vector" android:icon="@drawable/shape">LAUNCHER</activity>
<activity android:name=".Huge" android:icon="@drawable/huge">LAUNCHER</activity>
</application></manifest>`

// buildIconAPK returns an APK whose PNGs can be told apart by their width.
func buildIconAPK(t testing.TB) []byte {
	const launcher = `<intent-filter><action android:name="android.intent.action.MAIN"/>
<category android:name="android.intent.category.LAUNCHER"/></intent-filter>`
	picture := func(width int) string {
		var file strings.Builder
		_ = png.Encode(&file, image.NewGray(image.Rect(0, 0, width, 1)))
		return file.String()
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"AndroidManifest.xml":     strings.ReplaceAll(iconManifest, "LAUNCHER", launcher),
		"res/mipmap-mdpi/app.png": picture(48), "res/mipmap-xhdpi/app.png": picture(96), "res/mipmap-xxxhdpi/app.png": picture(192),
		"res/mipmap-anydpi-v26/app.xml": "<adaptive-icon/>", "res/drawable/shape.xml": "<shape/>", "res/drawable/own.png": picture(7),
		"res/drawable/huge.webp": strings.Repeat("x", maxIconSize+1),
		"res/values/values.xml":  `<resources><item type="drawable" name="alias">@drawable/own</item></resources>`,
	} {
		path := filepath.Join(dir, name)
		must(0, os.MkdirAll(filepath.Dir(path), 0o700))
		must(0, os.WriteFile(path, []byte(content), 0o600))
	}
	run(t, "aapt", "package", "-M", dir+"/AndroidManifest.xml", "-S", dir+"/res", "-I", frameworkAPK(t), "-F", dir+"/icons.apk")
	return must(os.ReadFile(dir + "/icons.apk"))
}

func iconWidth(apk []byte, class string, density int) int {
	config, _ := png.DecodeConfig(bytes.NewReader(ReadIcon(bytes.NewReader(apk), int64(len(apk)), class, density)))
	return config.Width
}

func TestAnAPKAndItsArchiveGiveTheSameIcons(t *testing.T) {
	whole := buildIconAPK(t)
	for name, apk := range map[string][]byte{"the APK": whole, "its archive": must(parse(whole, Options{})).Archive} {
		for density, want := range map[int]int{120: 48, 160: 48, 161: 96, 420: 192, 9000: 192} {
			if got := iconWidth(apk, "", density); got != want {
				t.Errorf("%s at density %d gives a width of %d, want %d", name, density, got, want)
			}
		}
		for class, want := range map[string]int{"Plain": 96, "Own": 7, "Alias": 7, "Vector": 96, "Huge": 96, "Unknown": 96} {
			if got := iconWidth(apk, "org.lab.icons."+class, 320); got != want {
				t.Errorf("%s gives %s a width of %d, want %d", name, class, got, want)
			}
		}
	}
}

func TestADamagedIconDoesNotStopAnInstall(t *testing.T) {
	apk := buildIconAPK(t)
	for _, file := range must(zip.NewReader(bytes.NewReader(apk), int64(len(apk)))).File {
		if strings.Contains(file.Name, "-xhdpi") {
			apk[must(file.DataOffset())+20]++
		}
	}
	for _, apk := range [][]byte{apk, must(parse(apk, Options{})).Archive} {
		if damaged, intact := iconWidth(apk, "", 320), iconWidth(apk, "", 160); damaged != 0 || intact != 48 {
			t.Errorf("got widths of %d and %d", damaged, intact)
		}
	}
	if got := iconWidth(apk[:len(apk)/2], "", 160); got != 0 {
		t.Errorf("half an APK gives a width of %d", got)
	}
}

func FuzzIcons(f *testing.F) {
	apk := buildIconAPK(f)
	archive := must(zip.NewReader(bytes.NewReader(apk), int64(len(apk))))
	f.Add(entry(apk, manifestEntry), entry(apk, resourcesEntry))
	f.Fuzz(func(t *testing.T, manifest, resources []byte) {
		table, _ := binres.ReadTable(resources, android.SDKVersion)
		if copied, err := withIcons(zipOf(manifestEntry, ""), findIcons(archive, manifest, table)); err != nil || len(copied) > 2*maxCopiedIconsSize {
			t.Fatalf("got %d bytes, %v", len(copied), err)
		}
	})
}
