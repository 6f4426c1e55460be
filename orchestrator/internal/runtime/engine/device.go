package engine

// The labels of everything that a lab makes on an engine.
const (
	LabelLab    = "org.zygotelab.lab"
	LabelFleet  = "org.zygotelab.fleet"
	LabelDevice = "org.zygotelab.device"
	LabelNonce  = "org.zygotelab.nonce"
)

// Capabilities are the only Linux capabilities that a device's init keeps.
var Capabilities = []string{"CAP_CHOWN", "CAP_DAC_OVERRIDE", "CAP_KILL", "CAP_SETGID", "CAP_SETUID"}

// LogOptions bound the console that an engine's json-file driver keeps.
var LogOptions = map[string]string{"max-size": "256k", "max-file": "2"}
