package home

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func identityOf(t *testing.T, dir string) string {
	t.Helper()
	id, err := Dir(dir).ReadIdentity()
	if err == nil {
		err = Dir(dir).WriteIdentity(id)
	}
	if err != nil {
		t.Fatal(err)
	}
	return id.ID
}

func TestIdentity(t *testing.T) {
	dir, copied, linked := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "link")
	id := identityOf(t, dir)
	if err := errors.Join(os.CopyFS(copied, os.DirFS(dir)), os.Symlink(dir, linked), os.Remove(Dir(dir).Path(identity))); err != nil {
		t.Fatal(err)
	}
	if identityOf(t, copied) == id {
		t.Error("a copy of a home would take the original's devices")
	}
	if identityOf(t, linked) != id {
		t.Error("a home that was emptied, and is reached by a link, would not find its devices")
	}
}

func TestNewerFormatsAreRefused(t *testing.T) {
	dir := Dir(t.TempDir())
	newer := []byte(`{"version":2,"id":[],"url":[]}`)
	if err := errors.Join(dir.Write(identity, newer), dir.Write(Address, newer)); err != nil {
		t.Fatal(err)
	}
	_, identityErr := dir.ReadIdentity()
	_, addressErr := dir.ReadController()
	for _, err := range []error{identityErr, addressErr} {
		if err == nil || !strings.Contains(err.Error(), "use the newer lab") {
			t.Errorf("got %v", err)
		}
	}
}
