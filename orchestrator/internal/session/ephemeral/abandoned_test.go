package ephemeral

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestOnlyOldHomesOfOneShotLabsAreRemoved(t *testing.T) {
	dir := t.TempDir()
	homes := []struct {
		name string
		age  time.Duration
		kept bool
	}{
		{homePrefix + "old", 2 * abandonedAge, false},
		{homePrefix + "new", 0, true},
		{"other", 2 * abandonedAge, true},
	}
	for _, home := range homes {
		path := filepath.Join(dir, home.name)
		if err := os.Mkdir(path, 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(-home.age)); err != nil {
			t.Fatal(err)
		}
	}
	removeAbandoned(t.Context(), dir)
	for _, home := range homes {
		if _, err := os.Stat(filepath.Join(dir, home.name)); (err == nil) != home.kept {
			t.Errorf("%s: %v, and kept should be %v", home.name, err, home.kept)
		}
	}
}
