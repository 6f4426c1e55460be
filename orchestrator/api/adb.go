package api

import "time"

// The limits of a device's record of adb commands, and of its port.
const (
	// MaxADBCommands is how many of a device's newest commands are kept, and MaxADBCommandBytes how much of each.
	MaxADBCommands     = 256
	MaxADBCommandBytes = 1024
	MaxADBKeys         = 32
)

// ADBVia is the way by which an adb command came.
type ADBVia string

// The ways.
const (
	// ViaServer is the lab's adb server, ViaDirect the device's own port, and ViaAPI `lab shell`.
	ViaServer ADBVia = "server"
	ViaDirect ADBVia = "direct"
	ViaAPI    ADBVia = "api"
)

// ADBCommand is something that a device was asked through adb.
type ADBCommand struct {
	// Number counts from 1, so a first entry above that tells how many were dropped.
	Number uint64    `json:"number"`
	Time   time.Time `json:"time"`
	// Service is as the client sent it, such as "shell,v2,raw:getprop" or "sync:".
	Service   string `json:"service"`
	Truncated bool   `json:"truncated,omitempty"`
	Via       ADBVia `json:"via"`
	// Scripted is set if one of the fleet's ADBReplies answered.
	Scripted bool `json:"scripted,omitempty"`
}

// ADBPortsRequest opens a port for each device of a selection, to which an adb server can connect.
type ADBPortsRequest struct {
	Selection
	// Listen is an IP address of the controller's host. It defaults to the one that the request
	// reached, and only an admin can choose another that is not on loopback.
	Listen string `json:"listen,omitempty"`
	// PublicKey is the content of adbkey.pub. Off loopback, only the keys given can connect.
	PublicKey string `json:"public_key,omitempty"`
}

// ADBPort is a device's own port.
type ADBPort struct {
	Device string `json:"device"`
	// Address is for `adb connect`, and is then the device's serial.
	Address string `json:"address"`
}

// ShellProtocol is the Upgrade header of a ShellRequest. The connection then carries
// the frames of version 2 of adb's shell protocol.
const ShellProtocol = "adb-shell-v2"

// ShellRequest runs a command on a device.
type ShellRequest struct {
	// Command is a line for the device's shell. If it is empty, the shell reads its input.
	Command string `json:"command,omitempty"`
	// Terminal, if set, runs it on a pty, with that as TERM.
	Terminal string `json:"terminal,omitempty"`
}
