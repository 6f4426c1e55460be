package images

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestInstallingLabDownloadsEveryModuleOfTheDevice(t *testing.T) {
	list := exec.Command(testenv.Tool(t, "go"), "list", "-deps", "-f", "{{with .Module}}{{.Path}} {{.Version}}{{end}}", "../cmd/lab")
	linked, err := list.Output()
	check(t, err)
	for line := range strings.Lines(deviceMod) {
		if required, ok := strings.CutPrefix(line, "\t"); ok && !strings.Contains(string(linked), required) {
			t.Errorf("lab imports nothing from %s", required)
		}
	}
}

func TestTheModulesThatABuildWouldDownloadAreNamed(t *testing.T) {
	testenv.Tool(t, "go")
	check(t, checkModules(t.Context(), "amd64"))
	t.Setenv("GOMODCACHE", t.TempDir())
	for proxy, canDownload := range map[string]bool{"file://" + t.TempDir(): true, "off": false} {
		t.Setenv("GOPROXY", proxy)
		err := checkModules(t.Context(), "amd64")
		if err == nil || errors.Is(err, ErrNeedsDownload) != canDownload || !strings.Contains(err.Error(), "mvdan.cc/sh/v3@v3.") {
			t.Errorf("with GOPROXY=%s: got %v", proxy, err)
		}
	}
}

func TestABuiltImageNeedsNoGo(t *testing.T) {
	c := emptyCache(t)
	t.Setenv("PATH", t.TempDir())
	if _, err := CheckOffline(t.Context(), "amd64"); !errors.Is(err, errNoGo) {
		t.Errorf("before the build: got %v", err)
	}
	r, err := newRecipe(Options{Arch: "amd64"})
	check(t, err)
	check(t, errors.Join(os.Mkdir(c.root("built"), 0o755), c.setRef(recipePrefix+r.key(), "built")))
	if source, err := CheckOffline(t.Context(), "amd64"); err != nil || !strings.Contains(source, "it is built") {
		t.Errorf("after the build: got %q, %v", source, err)
	}
}
