package store

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const numbers Table[float64] = "numbers"

// fileWith returns the path of a closed store that holds these writes.
func fileWith(t *testing.T, writes ...Write) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "state.db")
	s, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(s.Commit(writes...), s.Close()); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCommitIsAllOrNothing(t *testing.T) {
	s, err := Open(fileWith(t, numbers.Put("kept", 1), numbers.Put("deleted", 2), numbers.Delete("deleted")))
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	err = s.Commit(numbers.Clear(), numbers.Put("new", 3), func(*bolt.Tx) error { return syscall.ENOSPC })
	if api.CodeOf(err) != api.CodeStorage {
		t.Errorf("the commit gave %v", err)
	}
	if all, err := numbers.All(s); err != nil || !maps.Equal(all, map[string]float64{"kept": 1}) {
		t.Errorf("the table is %v, %v", all, err)
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	_, err := Open(fileWith(t, meta.Put(versionKey, Version+1)))
	if _, ok := errors.AsType[*VersionError](err); !ok || !strings.Contains(err.Error(), "use the newer lab") {
		t.Errorf("got %v", err)
	}
}

func TestDamageIsFoundAtOnce(t *testing.T) {
	var writes []Write
	for i := range 2000 {
		writes = append(writes, numbers.Put(strconv.Itoa(i), 1234567))
	}
	whole, err := os.ReadFile(fileWith(t, writes...))
	if err != nil {
		t.Fatal(err)
	}
	page := os.Getpagesize()
	for name, content := range map[string][]byte{
		"empty":            {},
		"another file":     []byte("fleets: []\n"),
		"cut off":          whole[:4*page],
		"pages zeroed":     slices.Concat(whole[:2*page], make([]byte, len(whole)-2*page)),
		"a record garbled": bytes.ReplaceAll(whole, []byte("1234567"), []byte("12\x004567")),
	} {
		path := filepath.Join(t.TempDir(), "state.db")
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		// A second attempt must not find the file still locked by the first.
		for range 2 {
			if _, err := Open(path); !errors.Is(err, ErrDamaged) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}
