package images

import (
	"os"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestTheDevicesModulesAreThoseOfTheProject(t *testing.T) {
	for name, device := range map[string]string{"../go.mod": deviceMod, "../go.sum": deviceSum} {
		project, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(device) {
			line = strings.TrimSpace(line)
			if !strings.HasPrefix(line, "//") && !strings.Contains(string(project), line) {
				t.Errorf("%s lacks %q", name, line)
			}
		}
	}
}

func TestAnImageIsTheSameWhereverItIsBuilt(t *testing.T) {
	testenv.Tool(t, "go")
	usual, err := Build(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	fresh, err := newRecipe(Options{Arch: usual.Arch, Progress: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	root := t.TempDir() + "/root"
	if err := fresh.assemble(t.Context(), root, t.TempDir()); err != nil {
		t.Fatal(err)
	}
	if id, err := Identify(root, usual.Arch); id != usual.ID {
		t.Errorf("built again it is %s, %v, and not %s", id, err, usual.ID)
	}
}
