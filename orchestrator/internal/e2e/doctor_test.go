//go:build linux

package e2e

import (
	"net"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func TestDoctorGivesEachFix(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "docker")
	w.Lab(t, "doctor", "-n", "2").Want(t, 0, "(?i)engine")
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Check(t, err)
	defer taken.Close()
	w.With("LAB_LISTEN="+taken.Addr().String()).Lab(t, "doctor").Want(t, 1, "fix: .*LAB_LISTEN")
	w.With("DOCKER_HOST=unix://"+w.Dir+"/none.sock").Lab(t, "doctor").Want(t, 1, "fix: ")
	w.Exec(t, "sh", "-c", `ulimit -n 100 && exec "$0" doctor -n 1000`, harness.Program).Want(t, 1, "fix: .*(ulimit|NOFILE)", "not ready for 1000 devices")
}
