package apps

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// addOld gives the library records of builds that have no file, the first one the oldest.
func addOld(l *Library, count int, size int64) {
	for i := range count {
		digest := fmt.Sprint("old-", i)
		l.records[digest] = record{App: api.App{Digest: digest, SizeBytes: size}, uploaded: time.Unix(int64(i), 0)}
	}
}

func wantKept(t *testing.T, l *Library, kept map[string]bool) {
	t.Helper()
	for digest, want := range kept {
		if _, err := l.Get(digest); (err == nil) != want {
			t.Errorf("%s: got %v, want kept to be %t", digest, err, want)
		}
	}
}

func TestAFullLibraryDropsItsOldestUnusedApp(t *testing.T) {
	l := newLibrary(t)
	addOld(l, api.MaxStoredApps, 1)
	app := add(l, shop, Options{})
	defer l.Hold(api.AppRef{Digest: "old-1"})()
	check(l.Trim(Uses{"old-0": {Devices: 1}}))
	wantKept(t, l, map[string]bool{"old-0": true, "old-1": true, "old-2": false, "old-3": true, app.Digest: true})
}

func TestALibraryFullOfUsedAppsTakesMore(t *testing.T) {
	l := newLibrary(t)
	addOld(l, api.MaxStoredApps, 1)
	uses := Uses{}
	for digest := range l.records {
		uses[digest] = Use{Devices: 1}
	}
	app := add(l, shop, Options{})
	check(l.Trim(uses))
	wantKept(t, l, map[string]bool{"old-0": true, app.Digest: true})
}

func TestUnusedAppsAreBoundedInSize(t *testing.T) {
	l := newLibrary(t)
	addOld(l, 4, api.MaxUnusedAppBytes/2)
	fresh := l.records["old-0"]
	fresh.uploaded, fresh.awaitingUse = time.Now(), true
	fresh.App.SizeBytes = api.MaxUnusedAppBytes + 1
	check(l.Trim(nil))
	wantKept(t, l, map[string]bool{"old-1": false, "old-2": true, "old-3": true})

	l.records["old-0"] = fresh
	check(l.Trim(nil))
	wantKept(t, l, map[string]bool{"old-0": true, "old-3": false})
	l.Hold(api.AppRef{Digest: "old-0"})()
	check(l.Trim(nil))
	wantKept(t, l, map[string]bool{"old-0": false})
}

func TestPruneRemovesWhatNothingUses(t *testing.T) {
	l := newLibrary(t)
	used, unused := add(l, shop, Options{}), add(l, strings.Replace(shop, `"7"`, `"8"`, 1), Options{})
	uses := Uses{used.Digest: {Fleets: []string{"dev"}}}
	for _, dryRun := range []bool{true, false} {
		wantStored(t, l, 2)
		pruned := must(l.Prune(uses, dryRun))
		if len(pruned.Removed) != 1 || pruned.Removed[0].Digest != unused.Digest || pruned.FreedBytes != unused.SizeBytes {
			t.Errorf("pruned %+v", pruned)
		}
	}
	wantStored(t, l, 1)
	if left := must(Open(l.store, l.dir)).List(uses)[0]; left.Uploaded.IsZero() || !slices.Equal(left.Fleets, []string{"dev"}) {
		t.Errorf("after a restart, the library has %+v", left)
	}
}
