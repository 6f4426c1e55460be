package android

// PhaseBindAndCreate stands for PhaseBindApplication and PhaseCreate together, on a phone whose logs do not mark the boundary.
const PhaseBindAndCreate = "bind_application_and_create"

// PhaseNames lists every phase that a launch may report, in order.
func PhaseNames() []string {
	return []string{
		PhaseResolve, PhasePause, PhaseFork, PhaseAttach, PhaseBindApplication, PhaseBindAndCreate,
		PhaseCreate, PhaseStart, PhaseResume, PhaseAddWindow, PhaseFirstFrame,
	}
}
