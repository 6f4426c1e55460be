//go:build linux

package local

import (
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

func TestALongConsoleIsTrimmed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := open(t, "", t.TempDir()).(*Runtime)
		defer r.Close()
		r.track(&device{record: record{ID: "chatty"}})
		console, err := r.records.createConsole("chatty")
		runtimetest.Check(t, err)
		defer console.Close()
		_, err = console.WriteString(strings.Repeat("restarted\n", maxConsoleBytes/5) + "before\n")
		runtimetest.Check(t, err)
		time.Sleep(trimInterval)
		synctest.Wait()
		_, err = console.WriteString("after\n")
		runtimetest.Check(t, err)
		text, err := os.ReadFile(console.Name())
		runtimetest.Check(t, err)
		if len(text) > 2*consoleTailBytes || !strings.HasSuffix(string(text), "restarted\nbefore\nafter\n") {
			t.Errorf("the console has %d bytes, and ends in %q", len(text), text[max(len(text)-30, 0):])
		}
	})
}
