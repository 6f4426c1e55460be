// Package bootenv names the environment and the paths that a runtime gives a
// device. Init passes the variables on to the agent and to no other process.
package bootenv

// The variables.
const (
	// Prefix starts every variable's name.
	Prefix = "LAB_"
	// Device is the device's name.
	Device = "LAB_DEVICE"
	// Instance tells this container apart from earlier and later ones with the same device name.
	Instance = "LAB_INSTANCE"
	// Link is the controller's address: "unix:PATH" or "tls:HOST:PORT".
	Link = "LAB_LINK"
	// LinkPin is the hexadecimal SHA-256 of the public key (SubjectPublicKeyInfo) of a TLS link.
	LinkPin = "LAB_LINK_PIN"
	// Secret authenticates the device to the controller. If SecretFile is set, that file holds the secret instead.
	Secret     = "LAB_SECRET"
	SecretFile = "LAB_SECRET_FILE"
	// Properties holds "name=value" lines that override the image's properties.
	Properties = "LAB_PROPERTIES"
	// OrphanTimeout, if set, is how long the device runs on after it has lost its link, such as "30s". It then shuts down.
	OrphanTimeout = "LAB_ORPHAN_TIMEOUT"
)

// FirstLinkFactor is how many times its OrphanTimeout a device waits for the first link of a boot. The longer
// wait lets a controller that the device cannot reach pass its boot deadline, and read the reason on the console.
const FirstLinkFactor = 3

// DevBytes is the size of /dev, which holds the properties and init's sockets.
const DevBytes = 4 << 20

// Init is a device's entry point.
const Init = "/system/bin/init"

// LinkDir is where a runtime mounts the directory that holds a Unix link's socket.
// Only root can enter its parent directory in the image, so no app can reach the socket.
const LinkDir = "/lab/link"

// LinkSocket is the socket's name in that directory.
const LinkSocket = "link.sock"

// A device started without a container engine sets up its own namespaces, in init's first stage.
// The process that starts the device sets these variables, and the first stage removes them.
const (
	// FirstStageRoot is the host directory that becomes the device's root.
	FirstStageRoot = "LAB_FIRST_STAGE_ROOT"
	// FirstStageLink is the host directory that becomes LinkDir, if there is one.
	FirstStageLink = "LAB_FIRST_STAGE_LINK"
	// FirstStageData holds the options of the tmpfs that becomes /data, if they are not the default ones.
	FirstStageData = "LAB_FIRST_STAGE_DATA"
)

// FirstStageFD is a socket to the process that started the device. The first stage waits for
// a byte on the socket, and answers with FirstStageDone or with the reason for its failure.
const FirstStageFD = 3

// FirstStageDone is the answer of a first stage that worked.
const FirstStageDone = "done"
