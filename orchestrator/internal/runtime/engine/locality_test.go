package engine

import (
	"os"
	goruntime "runtime"
	"testing"
	"testing/fstest"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

func needLinux(t *testing.T) {
	if goruntime.GOOS != "linux" {
		t.Skip("elsewhere, every local engine is in a virtual machine")
	}
}

func TestShares(t *testing.T) {
	needLinux(t)
	const noImage, noPath, created = `404 {"message":"no such image"}`, `400 {"message":"no such path"}`, `201 {"Id":"c"}`
	for name, c := range map[string]struct {
		creates []string
		stat    string
		want    bool
	}{
		"Docker sees the directory":    {[]string{noImage, noPath}, "", true},
		"Docker does not":              {[]string{noPath}, "", false},
		"Podman sees the directory":    {[]string{noImage, noImage, created}, "200 ", true},
		"Podman does not":              {[]string{noImage, noImage, created}, "404 ", false},
		"Podman may not use the mount": {[]string{noImage, noImage, `500 {"message":"permission denied"}`}, "", false},
	} {
		e, f := connect(t, map[string][]string{
			"POST /containers/create": c.creates, "HEAD /containers/c/archive": {c.stat},
			"GET /images/" + probeImage + "/json": {noImage, `200 {"Id":"sha256:1"}`}, "POST /images/create": {"200 {}"},
		})
		dir := t.TempDir()
		shares, err := e.Shares(t.Context(), dir)
		if left, _ := os.ReadDir(dir); shares != c.want || err != nil || len(left) > 0 {
			t.Errorf("%s: got %v, %v, and left %v", name, shares, err, left)
		}
		if removed := f.called("DELETE /containers/c"); removed != (c.stat != "") {
			t.Errorf("%s: whether a container was removed is %v", name, removed)
		}
	}
}

func TestNetworkRoute(t *testing.T) {
	needLinux(t)
	const (
		desktop  = `"OperatingSystem":"Docker Desktop","KernelVersion":"6.10-linuxkit"`
		rootless = `"SecurityOptions":["name=rootless"]`
		inJob    = `[{"NetworkSettings":{"Networks":{"job":{"IPAddress":"10.0.2.2"}}}}]`
	)
	onHost := fstest.MapFS{"proc/net/route": {Data: []byte("br0 0001000A 00000000 0001 0 0 0 00FFFFFF\neth0 00000000 0102000A 0003 0 0 0 00000000\n")}}
	inContainer := func(kernel string) fstest.MapFS {
		return fstest.MapFS{".dockerenv": {}, "proc/sys/kernel/osrelease": {Data: []byte(kernel + "\n")}}
	}
	for name, c := range map[string]struct {
		component, info, containers string
		files                       fstest.MapFS
		listen, advertise, network  string
	}{
		"Docker":                         {"Engine", `"NCPU":1`, "[]", onHost, "10.0.1.2", "10.0.1.2", ""},
		"Desktop":                        {"Engine", desktop, "[]", onHost, "127.0.0.1", "host.docker.internal", ""},
		"a container on Desktop":         {"Engine", desktop, inJob, onHost, "10.0.2.2", "10.0.2.2", "job"},
		"Desktop's host network":         {"Engine", desktop, "[]", inContainer("6.10-linuxkit"), "10.0.1.2", "10.0.1.2", ""},
		"a container beside Desktop":     {"Engine", desktop, "[]", inContainer("6.8-generic"), "127.0.0.1", "host.docker.internal", ""},
		"rootless Docker":                {"Engine", rootless, "[]", onHost, "10.0.1.2", "10.0.1.2", ""},
		"rootless Podman":                {"Podman Engine", rootless, "[]", onHost, "10.0.2.2", "host.containers.internal", ""},
		"a container on rootless Podman": {"Podman Engine", rootless, inJob, onHost, "10.0.2.2", "10.0.2.2", "job"},
	} {
		e, _ := connect(t, map[string][]string{
			"GET /info": {`200 {"OSType":"linux",` + c.info + `}`}, "GET /containers/json": {"200 " + c.containers},
			"GET /version": {`200 {"Components":[{"Name":"` + c.component + `"}]}`},
		})
		route, network, err := e.routeTo(t.Context(), host{c.files, []hostAddress{{"10.0.1.2", "br0"}, {"10.0.2.2", "eth0"}}})
		if want := (runtime.Route{TLS: true, Listen: c.listen, Advertise: c.advertise}); route != want || network != c.network || err != nil {
			t.Errorf("%s: got %+v on %q, %v", name, route, network, err)
		}
	}
}
