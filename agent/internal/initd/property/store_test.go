//go:build linux

package property

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

func boot(t *testing.T, dir string) (s *Store, published func() sysprop.Properties) {
	t.Helper()
	path := filepath.Join(dir, "published")
	s, err := New(path, sysprop.Properties{"ro.a": "1", "persist.gone": "default"}, func(string, string) {})
	if err == nil {
		err = s.LoadPersistent(filepath.Join(dir, "persistent"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return s, func() sysprop.Properties {
		content, _ := os.ReadFile(path)
		return sysprop.Parse(string(content))
	}
}

func TestOnlyPersistentPropertiesSurviveAReboot(t *testing.T) {
	dir := t.TempDir()
	s, published := boot(t, dir)
	changes := []ipc.Property{
		{Name: "persist.kept", Value: "a=é"}, {Name: "persist.gone"}, {Name: "debug.x", Value: "1"}, {Name: "ctl.start", Value: "x"},
	}
	if err := s.Set(changes...); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(sysprop.Properties{"ro.a": "1", "persist.kept": "a=é", "debug.x": "1"}, published()); diff != "" {
		t.Error(diff)
	}
	_, published = boot(t, dir)
	if diff := cmp.Diff(sysprop.Properties{"ro.a": "1", "persist.kept": "a=é"}, published()); diff != "" {
		t.Error(diff)
	}
}

func TestARefusedChangeChangesNothing(t *testing.T) {
	s, _ := boot(t, t.TempDir())
	for bad, want := range map[ipc.Property]string{
		{Name: "ro.a", Value: "2"}:                  "read-only",
		{Name: "a=b", Value: "1"}:                   "not a property name",
		{Name: "a..b", Value: "1"}:                  "not a property name",
		{Name: "a", Value: "1\nro.a=2"}:             "one line",
		{Name: "a", Value: strings.Repeat("x", 92)}: "at most 91",
	} {
		if err := s.Set(ipc.Property{Name: "good", Value: "1"}, bad); err == nil || !strings.Contains(err.Error(), want) || s.Get("good") != "" {
			t.Errorf("%+v gave %v, want %q", bad, err, want)
		}
	}
}

func TestWhoMaySet(t *testing.T) {
	if maySet(10001, "debug.x") || maySet(2000, "ctl.stop") || !maySet(2000, "debug.x") || !maySet(1000, "ctl.stop") {
		t.Error("apps set nothing, and the shell nothing of init's")
	}
}
