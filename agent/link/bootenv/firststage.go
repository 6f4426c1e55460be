package bootenv

// A device that no container engine starts sets up its own namespaces. Its starter
// sets these variables, which init's first stage removes.
const (
	// FirstStageRoot is the host directory that becomes the device's root.
	FirstStageRoot = "LAB_FIRST_STAGE_ROOT"
	// FirstStageLink is the host directory that becomes LinkDir, if there is one.
	FirstStageLink = "LAB_FIRST_STAGE_LINK"
)

// FirstStageFD is a socket to the starter. The first stage waits for a byte on it,
// and answers with FirstStageDone or with the reason that it failed.
const FirstStageFD = 3

// FirstStageDone is the answer of a first stage that worked.
const FirstStageDone = "done"
