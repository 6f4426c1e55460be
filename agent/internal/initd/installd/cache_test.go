//go:build linux

package installd

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestClearingCachesFollowsNoLink(t *testing.T) {
	dir := t.TempDir()
	err := errors.Join(
		os.CopyFS(dir, fstest.MapFS{"app/cache/sub/gone": {}, "app/files/kept": {}, "other/kept": {}}),
		os.Symlink("../../other", filepath.Join(dir, "app/cache/link")), os.Symlink("../other", filepath.Join(dir, "app/code_cache")),
		clearCaches(filepath.Join(dir, "app")),
	)
	if err != nil {
		t.Fatal(err)
	}
	for pattern, want := range map[string]int{"app/cache": 1, "app/cache/*": 0, "app/files/kept": 1, "other/kept": 1} {
		if found, _ := filepath.Glob(filepath.Join(dir, pattern)); len(found) != want {
			t.Errorf("%s matches %q", pattern, found)
		}
	}
}
