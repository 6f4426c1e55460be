package apkset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apktest"
)

type (
	apk   = apktest.APK
	files = apktest.Files
)

var base = apk{Activity: "org.shop.Main"}.Build()

func split(name string) []byte { return apk{Split: name}.Build() }

func withCode(abi string) []byte { return apk{Files: files{"lib/" + abi + "/libshop.so": nil}}.Build() }

func set(content files) []byte { return apktest.Zip(zip.Deflate, content) }

func read(data []byte, options Options) (*Set, error) {
	s, err := ReadForAnyRelease(bytes.NewReader(data), int64(len(data)), options)
	if err == nil {
		_, err = s.Describe()
	}
	return s, err
}

func bundletoolSet() files {
	content := files{
		"toc.pb": nil, "splits/base-master.apk": base, "splits/base-master_2.apk": apk{MinSDK: 31}.Build(),
		"splits/pay-master.apk": apk{Split: "pay", Activity: "org.shop.Pay"}.Build(), "splits/pay-x86.apk": split("pay.config.x86"),
		"splits/ar-master.apk": apk{Split: "ar", MinSDK: 30}.Build(), "splits/ar-xxhdpi.apk": split("ar.config.xxhdpi"),
		"standalones/standalone-x86_hdpi.apk": withCode("x86"), "instant/instant-base-master.apk": base, "asset-slices/maps-master.apk": split("maps"),
	}
	for _, config := range []string{"arm64_v8a", "armeabi_v7a", "x86", "hdpi", "xxhdpi", "xxxhdpi", "en", "de"} {
		content["splits/base-"+config+".apk"] = split("config." + config)
	}
	return content
}

func TestEachDeviceGetsItsParts(t *testing.T) {
	arm := Device{Level: 28, ABIs: []string{"arm64-v8a", "armeabi-v7a"}, Density: 420, Language: "en"}
	intel := Device{Level: 34, ABIs: []string{"x86_64", "x86"}, Density: 700, Language: "de"}
	flat := files{"base.apk": base, "a.apk": split("config.armeabi_v7a"), "b.apk": split("config.x86"), "c.apk": split("config.fr"), "icon.png": nil}
	standalones := files{
		"standalones/standalone-armeabi_v7a_hdpi.apk": withCode("armeabi-v7a"), "standalones/standalone-arm64_v8a_hdpi.apk": withCode("arm64-v8a"),
		"standalones/standalone-arm64_v8a_xxhdpi.apk": withCode("arm64-v8a"), "standalones/standalone-x86_hdpi.apk": withCode("x86"),
	}
	for name, c := range map[string]struct {
		content files
		device  Device
		want    string
	}{
		"bundletool, arm": {bundletoolSet(), arm, "base-master base-arm64_v8a base-en base-xxhdpi pay-master"},
		"bundletool, intel": {
			bundletoolSet(), intel, "base-master_2 ar-master ar-xxhdpi base-de base-x86 base-xxxhdpi pay-master pay-x86",
		},
		"a flat set keeps every language": {flat, arm, "base a c"},
		"standalones, arm":                {standalones, arm, "standalone-arm64_v8a_xxhdpi"},
		"standalones, intel":              {standalones, intel, "standalone-x86_hdpi"},
		"universal":                       {files{"toc.pb": nil, "universal.apk": base}, arm, "universal"},
		"a folder zipped on macOS":        {files{"shop/BASE.APK": base, "__MACOSX/shop/._BASE.APK": []byte("x")}, arm, "BASE.APK"},
		"an xapk has what it lists": {files{
			"manifest.json": []byte("\ufeff" + `{"package_name": "org.shop", "version_code": "1", "split_apks": [{"file": "org.shop.apk"}]}`),
			"org.shop.apk":  base, "extra.apk": []byte("not listed"),
		}, arm, "org.shop"},
	} {
		for _, method := range []uint16{zip.Store, zip.Deflate} {
			data := apktest.Zip(method, c.content)
			s, err := read(data, Options{})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			_, parts, err := s.Choose(c.device)
			var got []string
			for _, part := range parts {
				path := strings.Trim(part.Name, `"`)
				got = append(got, strings.TrimSuffix(path[strings.LastIndexByte(path, '/')+1:], ".apk"))
				original, _, _ := OpenAPK(bytes.NewReader(data), int64(len(data)), part.Entry)
				if content, _ := io.ReadAll(original); !bytes.Equal(content, c.content[path]) {
					t.Errorf("%s: OpenAPK does not give %s", name, path)
				}
			}
			if err != nil || strings.Join(got, " ") != c.want {
				t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
			}
		}
	}
}

func TestASetWithNoSplitForTheDeviceKeepsItsABIsForTheRefusal(t *testing.T) {
	s, err := read(set(files{"base.apk": base, "arm.apk": split("config.arm64_v8a")}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	app, _, err := s.Choose(Device{ABIs: []string{"x86_64"}})
	if err != nil || !slices.Equal(app.Package.ABIs, []string{"arm64-v8a"}) {
		t.Errorf("got %+v and %v", app, err)
	}
}

func TestWhatIsNotInstalledIsNamed(t *testing.T) {
	for want, content := range map[string]files{
		".obb":        {"manifest.json": []byte("{}"), "shop.apk": base, "Android/obb/org.shop/main.1.org.shop.obb": nil},
		"asset packs": bundletoolSet(),
	} {
		if s, err := read(set(content), Options{}); err != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], want) {
			t.Errorf("got %+v and %v, want a warning of %s", s, err, want)
		}
	}
}

func TestAnAPKWithAnAPKAmongItsAssetsIsNoSet(t *testing.T) {
	s, err := read(apk{Files: files{"assets/plugin.apk": split("x")}}.Build(), Options{})
	if err != nil || s.Parts[0].Entry != WholeFile {
		t.Errorf("got %+v and %v", s, err)
	}
}

// claiming returns a set whose entries claim to inflate to size bytes each.
func claiming(count int, packed, size uint64) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := range count {
		w, _ := archive.CreateRaw(&zip.FileHeader{Name: fmt.Sprint(i, ".apk"), Method: zip.Deflate, CompressedSize64: packed, UncompressedSize64: size})
		_, _ = w.Write([]byte{0})
	}
	_ = archive.Close()
	return out.Bytes()
}

func TestBadSetsNameTheirCause(t *testing.T) {
	flipped := apktest.Zip(zip.Store, files{"base.apk": base})
	flipped[100] ^= 1
	manyManifests := files{}
	inner := apk{Files: files{"assets/lab-profile.yaml": make([]byte, 1<<20)}}.Build()
	for i := range 33 {
		manyManifests[fmt.Sprint(i, ".apk")] = inner
	}
	for want, data := range map[string][]byte{
		"must include a base package":          set(files{"a.apk": split("config.en")}),
		`"config.de" is a split of org.shop`:   split("config.de"),
		"install each app by itself":           set(files{"a.apk": base, "b.apk": apk{Package: "org.other", Split: "x"}.Build()}),
		"take all the APKs from one build":     set(files{"a.apk": base, "b.apk": apk{VersionCode: 2, Split: "x"}.Build()}),
		"both base APKs":                       set(files{"a.apk": base, "b.apk": base}),
		`both the split "x"`:                   set(files{"a.apk": base, "b.apk": split("x"), "c.apk": split("x")}),
		`"../b.apk" has a path outside`:        set(files{"a.apk": base, "../b.apk": split("x")}),
		`"/etc/x" has a path outside`:          set(files{"a.apk": base, "/etc/x": nil}),
		`"a\\..\\..\\x" has a path outside`:    set(files{"a.apk": base, `a\..\..\x`: nil}),
		`"in.apks" is a set of APKs inside`:    set(files{"in.apks": set(files{"a.apk": base})}),
		`"in.apk" is a set of APKs inside`:     set(files{"in.apk": set(files{"a.apk": base})}),
		"has no APK":                           set(files{"toc.pb": nil, "instant/a.apk": base}),
		`"a.apk": the file is not an APK`:      set(files{"a.apk": []byte("hello")}),
		`"base.apk" is damaged`:                flipped,
		`"0.apk" is damaged`:                   claiming(1, 1, 10),
		"cut off or damaged":                   apktest.Zip(zip.Store, files{"base.apk": base, "pay.apk": split("pay")})[:len(base)+60],
		"manifest.json is damaged":             set(files{"a.apk": base, "manifest.json": []byte("{")}),
		`lists "b.apk", which the set lacks`:   set(files{"a.apk": base, "manifest.json": []byte(`{"split_apks": [{"file": "b.apk"}]}`)}),
		`names the app "org.other"`:            set(files{"a.apk": base, "manifest.json": []byte(`{"package_name": "org.other"}`)}),
		"unpack to over 1024 MiB":              claiming(3, 400<<20, 400<<20),
		"over 100 times their size":            claiming(1, 1, 500<<20),
		"has 4097 APKs, and the limit is 4096": claiming(MaxAPKs+1, 1, 1),
		"32 MiB of manifests":                  set(manyManifests),
	} {
		if _, err := read(data, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := read(claiming(1, 1, 1<<62), Options{}); !errors.Is(err, manifest.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestALargeCompressedAPKLeavesNoFile(t *testing.T) {
	content := apktest.Unzip(base)
	content["assets/big"] = make([]byte, inMemorySize)
	for i := range 200 << 10 { // enough that does not compress to stay under maxRatio
		content["assets/big"][i] = byte(uint32(i*i*i) * 2654435761 >> 24)
	}
	dir := t.TempDir()
	if _, err := read(set(files{"base.apk": apktest.Zip(zip.Store, content)}), Options{TempDir: dir}); err != nil {
		t.Error(err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(base)
	f.Add(apktest.Zip(zip.Store, files{"toc.pb": nil, "splits/base-master.apk": base, "splits/base-x86.apk": split("config.x86")}))
	f.Add(set(files{"manifest.json": []byte(`{"package_name": "org.shop", "split_apks": [{"file": "a.apk"}]}`), "a.apk": base}))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := read(data, Options{ListTests: true})
		if err != nil {
			return
		}
		_, parts, err := s.Choose(Device{Level: 30, ABIs: []string{"x86"}, Density: 320, Language: "en"})
		if err == nil && parts[0].Package.Split != "" {
			t.Errorf("the first part is the split %q", parts[0].Package.Split)
		}
	})
}
