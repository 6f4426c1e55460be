//go:build linux

package procs

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// AddController keeps a controller until the controller's process dies.
func (m *Manager) AddController(controller ipc.ActivityController) error {
	if controller.Object == nil {
		return binder.Errorf(binder.IllegalArgument, "the controller is nil")
	}
	_, err := m.Link(controller.Object, func() {
		m.controllers = slices.DeleteFunc(m.controllers, func(c ipc.ActivityController) bool { return c.Object == controller.Object })
	})
	if err == nil {
		m.controllers = append(m.controllers, controller)
	}
	return err
}

// ControllersAllow reports whether an app may start the intent's component, and tells the controllers.
func (m *Manager) ControllersAllow(intent android.Intent) bool {
	allowed := !slices.ContainsFunc(m.controllers, func(c ipc.ActivityController) bool { return !c.Within.Allows(intent.Component.Package) })
	for _, c := range m.controllers {
		_ = ipc.OnActivityStart.Send(c.Object, ipc.ActivityStart{Intent: intent, Allowed: allowed}) // a controller delays nothing
	}
	return allowed
}

func (m *Manager) reportProblem(problem ipc.AppProblem) {
	for _, c := range m.controllers {
		_ = ipc.OnAppProblem.Send(c.Object, problem) // a controller delays nothing
	}
}
