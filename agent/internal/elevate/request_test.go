//go:build linux

package elevate

import (
	"bytes"
	"encoding/binary"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func socketPair(t testing.TB) (caller, helper *os.File) {
	t.Helper()
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	caller, helper = os.NewFile(uintptr(fds[0]), "caller"), os.NewFile(uintptr(fds[1]), "helper")
	t.Cleanup(func() { _, _ = caller.Close(), helper.Close() })
	return caller, helper
}

func inode(fd int) uint64 {
	var stat unix.Stat_t
	_ = unix.Fstat(fd, &stat) // a closed descriptor gives 0
	return stat.Ino
}

func TestARequestArrivesWhole(t *testing.T) {
	caller, helper := socketPair(t)
	sent, err := describeSelf([]string{"su", "0", "", "two words", strings.Repeat("é", 200_000)})
	if err != nil {
		t.Fatal(err)
	}
	sent.files[1], sent.files[maxFiles-1] = -1, int(caller.Fd())
	result := make(chan error)
	go func() { result <- sent.send(caller) }()
	got, err := receive(helper)
	if sendErr := <-result; err != nil || sendErr != nil {
		t.Fatal(err, sendErr)
	}
	if !slices.Equal(got.args, sent.args) || !slices.Equal(got.env, sent.env) || got.umask != sent.umask || inode(got.dir) != inode(sent.dir) {
		t.Errorf("the arguments, environment, umask or directory changed: %.200v", got)
	}
	for i := range got.files {
		if inode(got.files[i]) != inode(sent.files[i]) {
			t.Errorf("descriptor %d is another file", i)
		}
	}
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	for name, h := range map[string]header{
		"no arguments":        {Size: 2},
		"too many arguments":  {Args: 2, Size: 2},
		"missing descriptors": {Open: 7, Args: 1, Size: 2},
		"too large":           {Args: 1, Size: maxText + 1},
		"cut short":           {Args: 1, Size: 3},
	} {
		caller, helper := socketPair(t)
		var message bytes.Buffer
		_ = binary.Write(&message, binary.LittleEndian, h)
		if err := unix.Sendmsg(int(caller.Fd()), append(message.Bytes(), "su"...), unix.UnixRights(0), nil, 0); err != nil {
			t.Fatal(err)
		}
		_ = caller.Close()
		if r, err := receive(helper); err == nil {
			t.Errorf("%s: accepted as %+v", name, r)
		}
	}
}

func TestOnlySuAndRunAsAreRunAsRoot(t *testing.T) {
	for _, name := range []string{"sh", "toolbox", "/data/local/tmp/su", ""} {
		if _, err := start(&request{args: []string{name}}); err == nil || !strings.Contains(err.Error(), "cannot be run as root") {
			t.Errorf("%q: %v", name, err)
		}
	}
}
