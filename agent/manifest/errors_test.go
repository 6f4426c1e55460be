package manifest

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
)

// zipOf takes names and contents in turn.
func zipOf(entries ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i := 0; i < len(entries); i += 2 {
		must(must(w.Create(entries[i])).Write([]byte(entries[i+1])))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestBadFiles(t *testing.T) {
	var crowd strings.Builder
	for i := range 5001 {
		fmt.Fprintf(&crowd, `<service android:name="S%d"/>`, i)
	}
	for _, c := range []struct {
		data       []byte
		code, text string
	}{
		{nil, CodeNotAPK, "empty"},
		{[]byte("hello <b>"), CodeNotAPK, "not an APK"},
		{[]byte("<!DOCTYPE html><html>"), CodeNotAPK, "starts with <html>"},
		{zipOf("a.txt", "a"), CodeNotAPK, "no AndroidManifest.xml"},
		{zipOf("a.txt", "a")[:60], CodeNotAPK, "cut off"},
		{zipOf("BundleConfig.pb", "", "base/manifest/AndroidManifest.xml", ""), CodeNotAPK, "app bundle"},
		{zipOf("splits/base-master.apk", ""), CodeNotAPK, "set of APKs"},
		{zipOf(manifestEntry, "<manifest/>", "classes.jar", ""), CodeNotAPK, "no compiled"},
		{zipOf(manifestEntry, "garbage, and more of it"), CodeInvalidAPK, "AndroidManifest.xml is damaged"},
		{zipOf(manifestEntry, "x", resourcesEntry, "x"), CodeInvalidAPK, "resources.arsc is damaged"},
		{zipOf(manifestEntry, strings.Repeat("x", maxManifestSize+1)), CodeInvalidAPK, "too large: the limit is 8 MiB"},
		{gradle("")[:130], CodeMalformed, "cut off"},
		{append(gradle(""), gradle("")...), CodeMalformed, "after the end"},
		{gradle("<!-- caf\xe9 -->"), CodeMalformed, "line 2 is not valid UTF-8"},
		{gradle(strings.Repeat("<a>", 40)), CodeMalformed, "nest more than 32"},
		{gradle(strings.Repeat("<a/>", maxElements)), CodeMalformed, "limit is 50000 elements"},
		{gradle(crowd.String()), CodeMalformed, "limit is 5000"},
		{[]byte(`<manifest package="../etc"/>`), CodeBadPackageName, "not a package name"},
		{gradle(`<activity/>`), CodeMalformed, "line 2: <activity> needs an android:name"},
		{gradle(`<activity android:name="${main}"/>`), CodeMalformed, "give the placeholder a value"},
		{gradle(`<activity android:name="A" android:launchMode="top"/>`), CodeMalformed, "one of standard, singleTop"},
		{gradle(`<activity android:name="A" android:exported="maybe"/>`), CodeMalformed, "true or false"},
		{gradle(`<activity android:name="A" android:label="` + strings.Repeat("x", 5000) + `"/>`), CodeMalformed, "more than 4096 bytes"},
		{gradle(`<activity android:name="A" android:process=":a\n--setuid=0"/>`), CodeMalformed, "process name"},
		{gradle(`<service android:name="A"><intent-filter><data android:mimeType="png"/></intent-filter></service>`), CodeMalformed, "type/subtype"},
	} {
		_, err := parse(c.data, Options{Package: "a.b"})
		if e, ok := errors.AsType[*Error](err); !ok || e.Code != c.code || !strings.Contains(e.Error(), c.text) {
			t.Errorf("got %#v (%v), want %s and %q", e, err, c.code, c.text)
		}
	}
}

func TestOversizedFileIsNotRead(t *testing.T) {
	if _, err := Parse(nil, MaxFileSize+1, Options{}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestDirectoryIsRefused(t *testing.T) {
	if _, err := ParseFile(t.TempDir(), Options{}); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("got %v", err)
	}
}

func TestEveryCutOfAnAPKIsRefused(t *testing.T) {
	apk := buildWithAAPT(t)
	for _, whole := range [][]byte{apk, entry(apk, manifestEntry)} {
		for size := range len(whole) {
			if _, err := parse(whole[:size], Options{}); err == nil {
				t.Fatalf("%d of %d bytes parse", size, len(whole))
			}
		}
	}
}
