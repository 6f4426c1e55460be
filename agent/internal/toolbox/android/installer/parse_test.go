//go:build linux

package installer

import (
	"fmt"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

func TestSmallCopiesGetTheirABIsBack(t *testing.T) {
	var parts []part
	for _, pkg := range []android.Package{{}, {Split: "config.arm64_v8a"}, {Split: "feature", ABIs: []string{"x86"}}} {
		parts = append(parts, part{app: &manifest.App{Package: pkg}})
	}
	restoreABIs(parts, []string{"arm64-v8a", "x86", "x86_64"})
	if got := fmt.Sprint(parts[0].app.Package.ABIs, parts[1].app.Package.ABIs, parts[2].app.Package.ABIs); got != "[x86_64] [arm64-v8a] [x86]" {
		t.Errorf("the base and its splits have %s", got)
	}
}
