//go:build linux

package procs

import "github.com/zygotelab/zygotelab/agent/internal/ipc"

// Introduce returns what the process must be told to run one of the app's components:
// nil for the package that it was bound to.
func (p *Process) Introduce(app *ipc.LoadedApp) *ipc.LoadedApp {
	if p.App.Package == app.Package {
		return nil
	}
	return app
}
