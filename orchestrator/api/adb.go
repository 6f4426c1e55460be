package api

import "time"

// The limits of a device's record of adb commands, and of its direct port.
const (
	// MaxADBCommands is how many of a device's most recent commands are kept.
	MaxADBCommands = 256
	// MaxADBCommandBytes is how much of each command is kept.
	MaxADBCommandBytes = 1024
	// MaxADBKeys is how many public keys one direct port accepts.
	MaxADBKeys = 32
)

// ADBVia says how an adb command reached a device.
type ADBVia string

// The ways to reach a device.
const (
	// ViaServer is the lab's adb server, ViaDirect is the device's direct port, and ViaAPI is `lab shell`.
	ViaServer ADBVia = "server"
	ViaDirect ADBVia = "direct"
	ViaAPI    ADBVia = "api"
)

// ADBCommand is a request that a device got through adb.
type ADBCommand struct {
	Number    uint64    `json:"number" doc:"The command's number on its device, from 1. A list that starts above 1 has dropped older commands."`
	Time      time.Time `json:"time" doc:"When the controller received the command."`
	Service   string    `json:"service" doc:"The adb service as the client sent it, such as 'shell,v2,raw:getprop' or 'sync:'."`
	Truncated bool      `json:"truncated,omitempty" doc:"True if service was cut to its first 1,024 bytes."`
	Via       ADBVia    `json:"via" doc:"How the command came: server (the lab's adb server), direct (the device's port) or api."`
	Scripted  bool      `json:"scripted,omitempty" doc:"True if one of the fleet's adb_replies answered, and the command did not run."`
}

// ADBPortsRequest opens a direct port for each device of a selection. A user's own adb server can connect to such a port.
type ADBPortsRequest struct {
	Selection
	Listen    string `json:"listen,omitempty" doc:"An IP address of the controller's host; by default the one that the request reached. Any other off loopback needs an admin."`
	PublicKey string `json:"public_key,omitempty" doc:"The content of adbkey.pub. Required off loopback, where only the keys given can connect."`
}

// ADBPort is a device's direct port.
type ADBPort struct {
	Device  string `json:"device" doc:"The device's name."`
	Address string `json:"address" doc:"HOST:PORT for adb connect, which then uses it as the device's serial."`
}

// ShellProtocol is the Upgrade header of a ShellRequest. The connection then carries
// the frames of version 2 of adb's shell protocol.
const ShellProtocol = "adb-shell-v2"

// ShellRequest runs a command on a device.
type ShellRequest struct {
	Command  string `json:"command,omitempty" doc:"A command line for the device's shell. If absent, the shell reads commands from its input."`
	Terminal string `json:"terminal,omitempty" doc:"If set, the command runs on a pseudo-terminal, with this value as TERM."`
}
