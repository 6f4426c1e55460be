//go:build linux

package screen

import (
	"os"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// iconReader reads icons from the installed APKs.
type iconReader struct {
	client *remote.Client
	// baseAPKs holds each package's path. It is nil until an icon is needed.
	baseAPKs map[string]string
}

// read returns nil after any failure, since a tile then takes the icon's place.
func (r *iconReader) read(component android.ComponentName, density int) []byte {
	if r.baseAPKs == nil {
		r.baseAPKs = map[string]string{}
		installed, _ := shellcmd.Invoke(r.client.Shell, ipc.ListPackages, ipc.None{})
		for _, pkg := range installed {
			if len(pkg.Paths) > 0 {
				r.baseAPKs[pkg.Package] = pkg.Paths[0]
			}
		}
	}
	apk, err := os.Open(r.baseAPKs[component.Package])
	if err != nil {
		return nil
	}
	defer apk.Close()
	info, err := apk.Stat()
	if err != nil {
		return nil
	}
	return manifest.ReadIcon(apk, info.Size(), component.Class, density)
}
