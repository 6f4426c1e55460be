package terminal

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestInALogABarIsOccasionalPlainLines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		progress := NewProgress(&log)
		bar := progress.Bar("Booting \x1b[31m")
		bar.Set(0.1, "too soon")
		time.Sleep(plainInterval)
		bar.Set(0.5, "4/8 ready")
		time.Sleep(plainInterval)
		bar.Set(0.5, "4/8 ready")
		progress.Linef("warning: %s", "a\rb")
		bar.Done()
		bar.Done()
		if want := "Booting \\x1b[31m\n  4/8 ready\nwarning: a\\rb\n"; log.String() != want {
			t.Errorf("got %q, want %q", log.String(), want)
		}
	})
}
