package bootenv

// A device started without a container engine sets up its own namespaces, in init's first stage.
// The process that starts the device sets these variables, and the first stage removes them.
const (
	// FirstStageRoot is the host directory that becomes the device's root.
	FirstStageRoot = "LAB_FIRST_STAGE_ROOT"
	// FirstStageLink is the host directory that becomes LinkDir, if there is one.
	FirstStageLink = "LAB_FIRST_STAGE_LINK"
)

// FirstStageFD is a socket to the process that started the device. The first stage waits for
// a byte on the socket, and answers with FirstStageDone or with the reason for its failure.
const FirstStageFD = 3

// FirstStageDone is the answer of a first stage that worked.
const FirstStageDone = "done"
