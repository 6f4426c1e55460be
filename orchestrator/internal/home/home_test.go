package home

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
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
	if err := errors.Join(os.CopyFS(copied, os.DirFS(dir)), os.Symlink(dir, linked), os.Remove(Dir(dir).Path(IdentityFile))); err != nil {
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
	if err := errors.Join(dir.Write(IdentityFile, newer), dir.Write(Address, newer)); err != nil {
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

func TestTheLockIsAnFlockOnTheLockFile(t *testing.T) {
	dir := Dir(filepath.Join(t.TempDir(), "new"))
	held, err := dir.Lock()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := dir.Lock(); !errors.Is(err, ErrLocked) {
		t.Errorf("a second lock gave %v", err)
	}
	// Earlier releases lock the file like this, and the two must exclude each other.
	file, err := os.OpenFile(filepath.Join(string(dir), "lock"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	lockDirectly := func() error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }
	if err := lockDirectly(); !errors.Is(err, syscall.EWOULDBLOCK) {
		t.Errorf("flock(2) on a locked home gave %v", err)
	}
	if err := errors.Join(held.Close(), lockDirectly()); err != nil {
		t.Fatal(err)
	}
	if _, err := dir.Lock(); !errors.Is(err, ErrLocked) {
		t.Errorf("locking a home that flock(2) holds gave %v", err)
	}
}

func TestWriteIsPrivateAndLeavesNoOtherFile(t *testing.T) {
	dir := Dir(t.TempDir())
	if err := errors.Join(os.WriteFile(dir.Path(Token), []byte("old"), 0o644), dir.Write(Token, []byte("new\n"))); err != nil {
		t.Fatal(err)
	}
	info, err := os.Stat(dir.Path(Token))
	if token, _ := dir.ReadToken(); err != nil || token != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("the token is %q, in %v, %v", token, info, err)
	}
	if err := os.Mkdir(dir.Path(Apps), 0o700); err != nil || dir.Write(Apps, nil) == nil {
		t.Errorf("writing over a directory did not fail: %v", err)
	}
	if entries, _ := os.ReadDir(string(dir)); len(entries) != 2 {
		t.Errorf("the home holds %v", entries)
	}
}
