package api

// RuntimeADB is the Runtime of an attached device: a phone or an emulator that the lab reaches through an adb server.
const RuntimeADB = "adb"

// DefaultAttachedFleet is the fleet of an AttachRequest that names none.
const DefaultAttachedFleet = "attached"

// The labels that an attached device has besides its fleet's.
const (
	LabelModel   = "model"
	LabelAndroid = "android"
	// LabelSerial is the device's serial on the adb server that it is attached from.
	LabelSerial = "serial"
)

// AttachSpec names devices on an adb server.
type AttachSpec struct {
	Server  string   `json:"server,omitempty" doc:"The adb server as the controller's host reaches it, written as in ADB_SERVER_SOCKET. Required, except in adding to an attached fleet."`
	Serials []string `json:"serials,omitempty" doc:"The devices' serials on that server. If absent, those that the fleet has and all others that can be attached now."`
}

// AttachRequest adds devices of an adb server to a fleet, and creates the fleet if it does not exist.
type AttachRequest struct {
	Name string `json:"name,omitempty" doc:"The fleet's name. If absent, attached."`
	AttachSpec
}
