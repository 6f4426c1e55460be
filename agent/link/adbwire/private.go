package adbwire

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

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
