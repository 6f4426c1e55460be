package linkserver

import (
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

func TestSocketInADeepDirectory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("d", 2*maxSocketPath))
	listener, err := ListenUnix(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	t.Chdir(dir)
	conn, err := net.Dial("unix", bootenv.LinkSocket)
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
}

func TestPinFollowsTheSecret(t *testing.T) {
	pins := map[string]bool{}
	for _, secret := range []string{"one", "one", "another"} {
		_, pin, err := WithTLS(nil, secret)
		if err != nil {
			t.Fatal(err)
		}
		pins[pin] = true
	}
	if len(pins) != 2 {
		t.Errorf("two secrets gave %d pins", len(pins))
	}
}
