//go:build linux

package system

import (
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

func TestListenersHearOfAPackageInOrderAndUnderTheLock(t *testing.T) {
	var c Context
	var heard []string
	for _, service := range []string{"first", "second"} {
		c.State.PackageChanged.Listen(func(change PackageChange) {
			if c.State.TryLock() {
				t.Error("the lock was free")
			}
			heard = append(heard, service+" "+change.Package)
		})
	}
	c.NotifyPackageChanged(android.ActionPackageRemoved, "a.b")
	if want := []string{"first a.b", "second a.b"}; !slices.Equal(heard, want) || !c.State.TryLock() {
		t.Errorf("heard %q, want %q and the lock free afterwards", heard, want)
	}
}

func TestOnlyAnAppsUIDIsWrittenWithItsUser(t *testing.T) {
	for uid, want := range map[int]string{1000: "1000", android.FirstAppUID: "u0a0", android.FirstAppUID + 12: "u0a12"} {
		if got := FormatUID(uid); got != want {
			t.Errorf("FormatUID(%d) is %s, want %s", uid, got, want)
		}
	}
}
