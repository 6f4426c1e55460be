package apps

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

const shop = `<manifest package="org.shop" android:versionCode="7" android:versionName="1.10">
<uses-permission android:name="org.OLD" android:maxSdkVersion="28"/>
<application android:label="Café"><activity android:name=".Main"/></application>
</manifest>
`

// gradleManifest needs a package and a placeholder from the upload's options.
const gradleManifest = `<manifest><application android:label="${label}"/></manifest>`

const crashProfile = "version: 1\nbehaviours: [{class: .Main, callback: onCreate, crash: true}]\n"

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func newLibrary(t *testing.T) *Library {
	dir := t.TempDir()
	s := must(store.Open(filepath.Join(dir, "state.db")))
	t.Cleanup(func() { _ = s.Close() })
	return must(Open(s, filepath.Join(dir, "apps")))
}

func add(l *Library, content string, options Options) api.App {
	return must(l.Add(strings.NewReader(content), options, false))
}

func request(l *Library, app api.App, profile string) (*link.InstallRequest, error) {
	return l.RequestFor(api.AppRef{Digest: app.Digest, Profile: profile}, TargetFor(nil))
}

func wantStored(t *testing.T, l *Library, count int) {
	t.Helper()
	if files := must(os.ReadDir(l.dir)); len(files) != count || len(l.List(nil)) != count {
		t.Errorf("the library has %d apps and the files %v, want %d of each", len(l.List(nil)), files, count)
	}
}

func wantError(t *testing.T, err error, code api.Code, message string) {
	t.Helper()
	if failure, ok := errors.AsType[*api.Problem](err); !ok || failure.Code != code || !strings.Contains(err.Error(), message) {
		t.Errorf("got %v, want %s with %q", err, code, message)
	}
}

func TestAddDescribesAndStoresAnApp(t *testing.T) {
	l := newLibrary(t)
	want := api.App{
		Digest: fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(shop))), Package: "org.shop", Label: "Café",
		VersionCode: 7, VersionName: "1.10", MinSDK: 1, SizeBytes: int64(len(shop)),
	}
	dryRun := must(l.Add(strings.NewReader(shop), Options{}, true))
	wantStored(t, l, 0)
	got := []api.App{dryRun, add(l, shop, Options{}), must(l.Get(want.Digest))}
	if diff := cmp.Diff([]api.App{want, want, want}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	wantStored(t, l, 1)
}

func TestOneManifestIsOneAppHoweverItIsSavedOrSent(t *testing.T) {
	l := newLibrary(t)
	utf16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(shop))
	var group sync.WaitGroup
	for _, content := range []string{shop, shop, "\ufeff" + shop, strings.ReplaceAll(shop, "\n", "\r\n"), utf16} {
		group.Go(func() { add(l, content, Options{}) })
	}
	group.Wait()
	add(l, shop, Options{Package: "org.shop", Placeholders: map[string]string{"unused": "x"}})
	wantStored(t, l, 1)
}

func TestOptionsThatMatterMakeAnotherAppAndSurviveARestart(t *testing.T) {
	l := newLibrary(t)
	for _, pair := range [][2]string{{"org.a", "One"}, {"org.a", "Two"}, {"org.b", "One"}} {
		add(l, gradleManifest, Options{Package: pair[0], Placeholders: map[string]string{"label": pair[1]}})
	}
	check(os.WriteFile(filepath.Join(l.dir, "upload-interrupted"), nil, 0o600))
	l = must(Open(l.store, l.dir))
	wantStored(t, l, 3)
	for _, app := range l.List(nil) {
		if pkg := must(request(l, app, "")).Package; pkg.Name != app.Package || pkg.Application.Label != app.Label {
			t.Errorf("%+v installs as %+v", app, pkg)
		}
	}
	if !slices.IsSortedFunc(l.List(nil), func(a, b api.App) int { return strings.Compare(a.Digest, b.Digest) }) {
		t.Error("the list is not sorted by digest")
	}
}

func TestBadUploadsAreRefusedAndLeaveNothing(t *testing.T) {
	l := newLibrary(t)
	var notAnAPK bytes.Buffer
	archive := zip.NewWriter(&notAnAPK)
	must(archive.Create("base.apk"))
	check(archive.Close())
	for _, c := range []struct {
		content io.Reader
		code    api.Code
		message string
	}{
		{strings.NewReader(""), api.CodeInvalid, "empty"},
		{strings.NewReader("hello"), api.CodeInvalid, "not an APK"},
		{&notAnAPK, api.CodeInvalid, `"base.apk": the file is empty`},
		{strings.NewReader(shop[:100]), api.CodeInvalid, "cut off"},
		{strings.NewReader(gradleManifest), api.CodeInvalid, "--package"},
		{strings.NewReader(shop + strings.Repeat(" ", 8<<20)), api.CodeTooLarge, "8 MiB"},
		{io.MultiReader(strings.NewReader(shop), iotest.ErrReader(io.ErrUnexpectedEOF)), api.CodeInvalid, "send it again"},
	} {
		_, err := l.Add(c.content, Options{}, false)
		wantError(t, err, c.code, c.message)
	}
	wantStored(t, l, 0)
}

func TestAFailedCommitLeavesNoFile(t *testing.T) {
	l := newLibrary(t)
	check(l.store.Close())
	if _, err := l.Add(strings.NewReader(shop), Options{}, false); err == nil {
		t.Error("an app was added to a closed store")
	}
	wantStored(t, l, 0)
}

func TestARemovedAppIsGoneForGood(t *testing.T) {
	l := newLibrary(t)
	app := add(l, shop, Options{})
	must(request(l, app, ""))
	check(l.Remove(app.Digest))
	wantStored(t, l, 0)
	_, err := request(l, app, "")
	wantError(t, err, api.CodeNotFound, "upload it first")
	for _, digest := range []string{app.Digest, "", "sha256:../state.db"} {
		wantError(t, l.Remove(digest), api.CodeNotFound, "no stored app")
	}
	wantStored(t, must(Open(l.store, l.dir)), 0)
}

func TestUploadingAgainRepairsADamagedFile(t *testing.T) {
	l := newLibrary(t)
	app := add(l, shop, Options{})
	check(os.Truncate(l.path(app.Digest), 10))
	_, err := request(l, app, "")
	wantError(t, err, api.CodeInternal, "upload it again")
	add(l, shop, Options{})
	if _, err := request(l, app, ""); err != nil {
		t.Error(err)
	}
}

func TestRequestsAreSharedForOneProfileAndPlatform(t *testing.T) {
	l := newLibrary(t)
	app := add(l, shop, Options{})
	plain := must(request(l, app, ""))
	if must(request(l, app, "")) != plain {
		t.Error("the file was parsed twice")
	}
	if plain.Profile != nil || plain.Digest != app.Digest[7:23] || len(plain.Archive) == 0 || len(plain.Package.UsesPermissions) != 1 {
		t.Errorf("got %+v", plain)
	}
	newer := must(l.RequestFor(api.AppRef{Digest: app.Digest}, TargetFor(map[string]string{android.PropRelease: "14"})))
	if newer.Package.TargetSDK != 34 || len(newer.Package.UsesPermissions) != 0 {
		t.Errorf("at level 34, got %+v", newer.Package)
	}

	crashing := must(request(l, app, crashProfile))
	if !crashing.Profile.Behaviours[0].Crash || !strings.HasPrefix(crashing.Digest, plain.Digest+"+profile:") {
		t.Errorf("with a profile, got %+v", crashing)
	}
	_, err := request(l, app, strings.Replace(crashProfile, ".Main", ".Mian", 1))
	wantError(t, err, api.CodeInvalid, `the profile of org.shop: line 2`)
}
