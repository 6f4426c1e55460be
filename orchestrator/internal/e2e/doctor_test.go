//go:build linux

package e2e

import (
	"net"
	"testing"
)

func TestDoctorGivesEachFix(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "docker")
	w.lab(t, "doctor", "-n", "2").want(t, 0, "(?i)engine")
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer taken.Close()
	w.with("LAB_LISTEN="+taken.Addr().String()).lab(t, "doctor").want(t, 1, "fix: .*LAB_LISTEN")
	w.with("DOCKER_HOST=unix://"+w.dir+"/none.sock").lab(t, "doctor").want(t, 1, "fix: ")
	w.exec(t, "sh", "-c", `ulimit -n 100 && exec "$0" doctor -n 1000`, program).want(t, 1, "fix: .*(ulimit|NOFILE)", "not ready for 1000 devices")
}
