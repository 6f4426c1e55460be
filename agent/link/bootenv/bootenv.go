// Package bootenv names the environment and the paths that a runtime gives a
// device. Init passes the variables on to the agent and to no other process.
package bootenv

// The variables.
const (
	// Prefix starts every variable's name.
	Prefix = "LAB_"
	// Device is the device's name.
	Device = "LAB_DEVICE"
	// Instance tells this container from others that had or will have the name.
	Instance = "LAB_INSTANCE"
	// Link is the controller's address: "unix:PATH" or "tls:HOST:PORT".
	Link = "LAB_LINK"
	// LinkPin is the hexadecimal SHA-256 of the public key (SubjectPublicKeyInfo) of a TLS link.
	LinkPin = "LAB_LINK_PIN"
	// Secret proves the device's name. SecretFile holds it instead, where that is set.
	Secret     = "LAB_SECRET"
	SecretFile = "LAB_SECRET_FILE"
	// Properties holds "name=value" lines that override the image's properties.
	Properties = "LAB_PROPERTIES"
)

// Init is a device's entry point.
const Init = "/system/bin/init"

// LinkDir is where a runtime mounts the directory that holds a Unix link's socket.
// Its parent is root's alone in the image, so no app can reach it.
const LinkDir = "/lab/link"

// LinkSocket is the socket's name in that directory.
const LinkSocket = "link.sock"
