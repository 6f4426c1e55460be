// Package adbwire holds what the controller's adb endpoints and a device's adbd
// share. It is not a public API.
//
// Each adb stream is one link stream, named by [StreamName]. The device starts it
// with a status, as an adb server would, and then the service's own bytes flow.
package adbwire

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
)

// AdvertisedFeatures is what devices tell adb clients that they can do. It lacks sendrecv_v2,
// because a client that sees that feature compresses a transfer whenever its user names an algorithm.
const AdvertisedFeatures = "shell_v2,cmd,stat_v2,ls_v2,fixed_push_mkdir,fixed_push_symlink_timestamp"

// Features is what a device's adbd understands: AdvertisedFeatures, and sendrecv_v2 without compression.
const Features = "shell_v2,cmd,stat_v2,ls_v2,fixed_push_mkdir,fixed_push_symlink_timestamp,sendrecv_v2"

// StreamName returns the name of the link stream for an adb service. The id must be unique on the link.
func StreamName(id uint64, service string) string {
	return link.ADBPrefix + strconv.FormatUint(id, 10) + ":" + service
}

// SplitStreamName undoes StreamName. It accepts a name with or without link.ADBPrefix.
func SplitStreamName(name string) (id, service string) {
	id, service, _ = strings.Cut(strings.TrimPrefix(name, link.ADBPrefix), ":")
	return id, service
}

// MaxString is the length of the longest string, since adb writes a length as four hexadecimal digits.
const MaxString = 0xffff

// Okay is the status of success.
const Okay = "OKAY"

const fail = "FAIL"

// String encodes text as adb does, with its length first. The text must not be longer than MaxString.
func String(text string) string { return fmt.Sprintf("%04x%s", len(text), text) }

// Fail is the status that reports err.
func Fail(err error) string {
	text := err.Error()
	return fail + String(text[:min(len(text), MaxString)])
}

// ReadString reads a string that String encoded, and never reads past its end.
func ReadString(r io.Reader) (string, error) {
	var digits [4]byte
	if _, err := io.ReadFull(r, digits[:]); err != nil {
		return "", err
	}
	size, err := strconv.ParseUint(string(digits[:]), 16, 16)
	if err != nil {
		return "", fmt.Errorf("%q is not a length of four hexadecimal digits", digits[:])
	}
	// The text grows as data arrives, so that a false length cannot make it allocate much.
	var text strings.Builder
	if _, err := io.CopyBuffer(&text, io.LimitReader(r, int64(size)), make([]byte, 256)); err != nil {
		return "", err
	}
	if text.Len() < int(size) {
		return "", io.ErrUnexpectedEOF
	}
	return text.String(), nil
}

// Refusal is the message of a failure status.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// ReadStatus returns nil for Okay, and a Refusal for what Fail made.
func ReadStatus(r io.Reader) error {
	var status [4]byte
	if _, err := io.ReadFull(r, status[:]); err != nil {
		return err
	}
	switch string(status[:]) {
	case Okay:
		return nil
	case fail:
		message, err := ReadString(r)
		if err != nil {
			return err
		}
		return Refusal(message)
	}
	return fmt.Errorf("%q is not an adb status", status[:])
}

// Services that only the controller may ask for.
const (
	// Listen, followed by a socket's name, listens on the device while the stream is open.
	// The device sends the name that it bound, then one byte for each connection.
	Listen = "listen:"
	// Accept, followed by the id of a Listen stream, takes the connection that the stream last announced.
	Accept = "accept:"
	// Hangup, followed by a stream's id, ends that stream's service. Closing the stream is
	// not enough, because its EOF can be queued behind input that the service never reads.
	Hangup = "hangup:"
	// Play is the prefix of a scripted reply: see PlayService.
	Play = "play:"
)

// IsPrivate reports whether a service is for the controller only, and must be refused to adb clients.
func IsPrivate(service string) bool {
	name, _, _ := strings.Cut(service, ":")
	return slices.Contains([]string{Listen, Accept, Hangup, Play}, name+":")
}

// NoSuchService returns the error for a service that devices do not have.
func NoSuchService(name string) error { return fmt.Errorf("lab devices have no %.100q service", name) }

// PlayService returns the name of a service that waits for delay, and then sends answer.
func PlayService(delay time.Duration, answer []byte) string {
	return Play + strconv.FormatInt(int64(delay), 10) + ":" + string(answer)
}

// ParsePlay reads the part of a PlayService name that follows the Play prefix.
func ParsePlay(argument string) (delay time.Duration, answer string, err error) {
	number, answer, _ := strings.Cut(argument, ":")
	nanoseconds, err := strconv.ParseInt(number, 10, 64)
	return time.Duration(nanoseconds), answer, err
}

// Socket is one end of a forward or a reverse, in the terms of package net.
type Socket struct{ Network, Address string }

// ParseSocket reads adb's name for a socket. A TCP port is always on loopback.
func ParseSocket(name string) (Socket, error) {
	kind, rest, _ := strings.Cut(name, ":")
	switch {
	case rest == "" || strings.ContainsAny(rest, "\x00\n"):
	case kind == "tcp":
		for _, host := range []string{"localhost:", "127.0.0.1:"} {
			rest = strings.TrimPrefix(rest, host)
		}
		port, err := strconv.ParseUint(rest, 10, 16)
		if err != nil {
			return Socket{}, fmt.Errorf("bad port number '%s': use 0 to 65535, on loopback", rest)
		}
		return Socket{"tcp4", "127.0.0.1:" + strconv.FormatUint(port, 10)}, nil
	case kind == "localabstract":
		return Socket{"unix", "@" + rest}, nil
	case (kind == "localfilesystem" || kind == "local") && rest[0] == '/':
		return Socket{"unix", rest}, nil
	}
	return Socket{}, fmt.Errorf("unknown socket specification '%s': use tcp:PORT, localabstract:NAME or localfilesystem:/PATH", name)
}

// BoundName returns adb's name for a listening socket. For "tcp:0", the name has the port that was chosen.
func BoundName(name string, listener net.Listener) string {
	if address, ok := listener.Addr().(*net.TCPAddr); ok {
		return "tcp:" + strconv.Itoa(address.Port)
	}
	return name
}
