package junit

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/adler32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/dex"
	"github.com/zygotelab/zygotelab/internal/testapk"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type files map[string][]byte

func (f files) zip() *zip.Reader {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: name})).Write(f[name]))
	}
	must(0, archive.Close())
	return must(zip.NewReader(bytes.NewReader(data.Bytes()), int64(data.Len())))
}

var assembled files

// fixture returns the DEX files of the test APK.
func fixture(t testing.TB) files {
	if assembled == nil {
		dir := t.TempDir()
		testapk.Assemble(t, dir)
		assembled = files{}
		for _, name := range []string{"classes.dex", "classes2.dex"} {
			assembled[name] = must(os.ReadFile(filepath.Join(dir, name)))
		}
	}
	return maps.Clone(assembled)
}

func TestFindFollowsTheRunnersRules(t *testing.T) {
	const p, filters = "org.example.", "androidx.test.filters."
	test := []string{testAnnotation}
	want := map[string]Class{
		p + "LoginTest": {Annotations: []string{filters + "LargeTest", p + "Smoke", runWithAnnotation}, Tests: []Test{
			{Name: "später", Annotations: []string{ignoreAnnotation, testAnnotation}, Ignored: true},
			{Name: "suppressed", Annotations: []string{filters + "Suppress", testAnnotation}},
			{Name: "opens", Annotations: []string{filters + "SmallTest", testAnnotation}},
			{Name: "onAndroid11", Annotations: []string{sdkAnnotation, testAnnotation}, SDK: &SDKRange{30, 1<<31 - 1, []int{31, 32}}},
			{Name: "overridden", Annotations: test}, {Name: "inherited", Annotations: test},
		}},
		p + "OldTest":     {Tests: []Test{{Name: "testOne"}, {Name: "test日本語", Annotations: []string{ignoreAnnotation}}, {Name: "testInherited"}}},
		p + "IgnoredTest": {Annotations: []string{ignoreAnnotation}, Ignored: true},
		p + "RevivedTest": {Tests: []Test{{Name: "never", Annotations: test}}},
		p + "ParamsTest": {
			Annotations: []string{orderAnnotation, runWithAnnotation}, Tests: []Test{{Name: "adds", Annotations: test}, {Name: "b", Annotations: test}},
		},
		p + "broken.InvalidTest":       {Invalid: "Method returns() should be public, void, not static, and have no parameters"},
		p + "Outer":                    {Annotations: []string{runWithAnnotation}, Members: []string{p + "Outer$Inner"}},
		p + "Outer$Inner":              {Tests: []Test{{Name: "nested", Annotations: test}}},
		p + "AllTests":                 {Annotations: []string{runWithAnnotation, suiteAnnotation}, Members: []string{p + "OldTest", p + "Outer"}},
		"junit.extensions.LibraryTest": {Tests: []Test{{Name: "testLibrary"}}},
	}
	apk := fixture(t).zip()
	for source, archive := range map[string]*zip.Reader{"DEX": apk, "index": files{IndexEntry: must(Index(apk))}.zip()} {
		got := map[string]Class{}
		for _, class := range must(Find(archive)) {
			name := class.Name
			class.Name = ""
			got[name] = class
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("from the %s (-want +got):\n%s", source, diff)
		}
	}
}

func TestHashCodeIsJavas(t *testing.T) {
	for text, want := range map[string]int32{"": 0, "hello": 99162322, "polygenelubricants": -1 << 31, "😀": 1772899} {
		if got := HashCode(text); got != want {
			t.Errorf("the hash of %q is %d, want %d", text, got, want)
		}
	}
}

func TestAnUnreadableEntryIsNamed(t *testing.T) {
	cut := fixture(t)
	cut["classes2.dex"] = cut["classes2.dex"][:200]
	for want, apk := range map[string]files{
		"classes2.dex (it is cut off after 200 of": cut,
		"classes.dex is too large":                 {"classes.dex": make([]byte, maxDEXSize+1)},
		"its version is 2, not 1":                  {IndexEntry: []byte(`{"version":2}`)},
		"lab-tests.json (unexpected end":           {IndexEntry: []byte(`{"version":`)},
		"has a control character":                  {IndexEntry: []byte(`{"version":1,"classes":[{"name":"A\nB"}]}`)},
		"list of tests is too large":               {IndexEntry: []byte(`{"version":1,"classes":[` + strings.Repeat("{},", maxIndexObjects) + "{}]}")},
	} {
		if _, err := Find(apk.zip()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestHostileHierarchiesAreRefused(t *testing.T) {
	// family returns a JUnit 3 class with many methods, and many subclasses.
	family := func(prefix string) []dex.Class {
		classes := []dex.Class{{Name: "Base", Super: "junit.framework.TestCase", Access: dex.Public}}
		for i := range 5000 {
			classes[0].Methods = append(classes[0].Methods, dex.Method{Name: fmt.Sprint(prefix, i), Access: dex.Public, ReturnsVoid: true})
			classes = append(classes, dex.Class{Name: fmt.Sprint("C", i), Super: "Base", Access: dex.Public})
		}
		return classes
	}
	crowded := dex.Class{Name: "A", Annotations: []dex.Annotation{{Type: ignoreAnnotation}}}
	for i := range maxListLength {
		crowded.Annotations = append(crowded.Annotations, dex.Annotation{Type: fmt.Sprint("A", i)})
	}
	for want, classes := range map[string][]dex.Class{
		"more than 256 annotations":  {crowded},
		"more than 4096 bytes":       {{Name: strings.Repeat("a.", 3000), Annotations: crowded.Annotations[:1]}},
		"extends itself":             {{Name: "A", Super: "B"}, {Name: "B", Super: "A"}},
		"list of tests is too large": family("test"),
		"inherit too many":           family("helperWithALongName"),
	} {
		if _, err := findTests(classes); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzFind(f *testing.F) {
	seeds := fixture(f)
	f.Add(seeds["classes.dex"])
	f.Add(seeds["classes2.dex"])
	f.Fuzz(func(t *testing.T, data []byte) {
		// With a valid size and checksum, a change reaches the code behind the header.
		if data = bytes.Clone(data); len(data) >= 0x24 {
			binary.LittleEndian.PutUint32(data[0x20:], uint32(len(data)))
			binary.LittleEndian.PutUint32(data[8:], adler32.Checksum(data[12:]))
		}
		apk := files{"classes.dex": data, "classes2.dex": seeds["classes2.dex"]}.zip()
		classes, err := Find(apk)
		if err != nil {
			return
		}
		if stored := must(Find(files{IndexEntry: must(Index(apk))}.zip())); len(stored) != len(classes) {
			t.Errorf("the index has %d of %d classes", len(stored), len(classes))
		}
	})
}
