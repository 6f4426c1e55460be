//go:build linux

package prefs

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnyTextSurvivesAReopening(t *testing.T) {
	dir := t.TempDir()
	values := map[string]string{"plain": "1", "tab\tand\nnewline": "\"quoted\"\t\\", "": "é\x00\xff"}
	f := Open(dir)
	for key, value := range values {
		f.Set(key, value)
	}
	f.Set("removed", "x")
	f.Flush()
	f.Set("removed", "")
	f.Flush()
	values["removed"] = ""
	for key, want := range values {
		if got := Open(dir).Get(key); got != want {
			t.Errorf("%q is %q, want %q", key, got, want)
		}
	}
}

func TestAChangeIsWrittenAfterTheDelayWithoutAFlush(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		f := Open(dir)
		f.Set("key", "value")
		if f.Get("key") != "value" || Open(dir).Get("key") != "" {
			t.Error("a change must show at once, and be written later")
		}
		time.Sleep(writeDelay)
		synctest.Wait()
		if Open(dir).Get("key") != "value" {
			t.Error("the change was not written")
		}
	})
}

func TestADamagedFileReadsAsEmptyAndIsReplaced(t *testing.T) {
	for _, content := range []string{"", "<map/>", header + "key\tunquoted\n"} {
		dir := t.TempDir()
		f := Open(dir)
		if err := errors.Join(os.MkdirAll(filepath.Dir(f.path()), 0o700), os.WriteFile(f.path(), []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
		before := f.Get("key")
		f.Set("key", "value")
		f.Flush()
		if after := Open(dir).Get("key"); before != "" || after != "value" {
			t.Errorf("with %q the key was %q, and then %q", content, before, after)
		}
	}
}
