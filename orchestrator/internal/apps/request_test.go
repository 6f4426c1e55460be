package apps

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/manifest/junit"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apktest"
)

func addAPK(l *Library, apk apktest.APK) api.AppRef {
	return api.AppRef{Digest: add(l, string(apk.Build()), Options{}).Digest}
}

func TestAnAppIsCheckedForEachTargetAndNotAtItsUpload(t *testing.T) {
	l := newLibrary(t)
	ref := addAPK(l, apktest.APK{MinSDK: 30, Files: apktest.Files{"lib/arm64-v8a/libshop.so": nil}})
	for _, c := range []struct {
		properties map[string]string
		refusal    string
	}{
		{nil, ""},
		{map[string]string{android.PropRelease: "10"}, "INSTALL_FAILED_OLDER_SDK: Requires newer sdk version #30 (current version is #29): org.shop needs a fleet with --android 11"},
		{map[string]string{android.PropRelease: "11", android.PropABIList: "x86_64"}, "INSTALL_FAILED_NO_MATCHING_ABIS"},
		{map[string]string{android.PropRelease: "11", android.PropABIList: "x86_64,arm64-v8a"}, ""},
		{map[string]string{android.PropRelease: "10", "ro.build.version.sdk": "34"}, ""},
	} {
		target := TargetFor(c.properties)
		_, err := l.RequestFor(ref, target)
		for _, err := range []error{err, target.CheckDescribed(must(l.Get(ref.Digest)))} {
			if c.refusal != "" {
				wantError(t, err, api.CodeInvalid, c.refusal)
			} else if err != nil {
				t.Errorf("with %v: %v", c.properties, err)
			}
		}
	}
}

func TestANamespaceMakesAnotherApp(t *testing.T) {
	l := newLibrary(t)
	const source = `<manifest><application><activity android:name=".Main"/></application></manifest>`
	add(l, source, Options{Package: "org.shop.debug"})
	app := add(l, source, Options{Package: "org.shop.debug", Namespace: "org.code"})
	wantStored(t, l, 2)
	if name := must(request(must(Open(l.store, l.dir)), app, "")).Package.Activities[0].Name; name.String() != "org.shop.debug/org.code.Main" {
		t.Errorf("the activity is %v", name)
	}
}

func TestADevicesCopyIsSmallAndNamesItsOriginal(t *testing.T) {
	l := newLibrary(t)
	base, split := apktest.APK{Files: apktest.Files{"assets/big": make([]byte, 1<<20)}}.Build(), apktest.APK{Split: "pay"}.Build()
	app := add(l, string(apktest.Zip(zip.Deflate, apktest.Files{"base.apk": base, "pay.apk": split})), Options{})
	install := must(request(l, app, ""))
	for i, stored := range [][]byte{install.Archive, install.Splits[0].Archive} {
		name := strings.TrimPrefix(must(zip.NewReader(bytes.NewReader(stored), int64(len(stored)))).Comment, link.OriginalComment)
		original, size, err := l.OpenOriginal(name, func(digest string) bool { return digest == app.Digest })
		check(err)
		if want := [][]byte{base, split}[i]; !bytes.Equal(must(io.ReadAll(original)), want) || size != int64(len(want)) {
			t.Errorf("%s is not the original", name)
		}
		check(original.Close())
		if _, has := apktest.Unzip(stored)["assets/big"]; has {
			t.Error("the copy has the assets")
		}
		if _, _, err := l.OpenOriginal(name, func(string) bool { return false }); err == nil {
			t.Error("a device can read an app that it does not have")
		}
	}
}

func TestTestsAreListedOnlyForDevicesThatPlayThem(t *testing.T) {
	l := newLibrary(t)
	plays := TargetFor(map[string]string{android.PropPlayTests: "1"})
	empty := addAPK(l, apktest.APK{Runner: "org.shop.Runner"})
	for target, want := range map[Target]bool{plays: true, TargetFor(nil): false} {
		if _, listed := apktest.Unzip(must(l.RequestFor(empty, target)).Archive)[junit.IndexEntry]; listed != want {
			t.Errorf("for %+v, the tests are listed: %v", target, listed)
		}
	}
	damaged := addAPK(l, apktest.APK{Runner: "org.shop.Runner", Files: apktest.Files{"classes.dex": []byte("dex\n035\x00")}})
	must(l.RequestFor(damaged, TargetFor(nil)))
	_, err := l.RequestFor(damaged, plays)
	wantError(t, err, api.CodeInvalid, "classes.dex")
	check(os.Remove(l.path(damaged.Digest)))
	_, err = l.Check(api.AppRef{Digest: damaged.Digest, Profile: crashProfile})
	wantError(t, err, api.CodeInternal, "upload it again")
}
