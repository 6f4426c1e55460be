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
	// Listen, and a socket's name, listens on the device while the stream is open.
	// The device sends the name that it bound, then one byte for each connection.
	Listen = "listen:"
	// Accept, and the id of a Listen stream, takes the connection last announced.
	Accept = "accept:"
	// Hangup, and a stream's id, ends that stream's service. A stream's own end
	// cannot do that while it waits behind input that nobody reads.
	Hangup = "hangup:"
	// Play starts what PlayService makes.
	Play = "play:"
)

// IsPrivate reports whether a service is one that clients must be kept from.
func IsPrivate(service string) bool {
	name, _, _ := strings.Cut(service, ":")
	return slices.Contains([]string{Listen, Accept, Hangup, Play}, name+":")
}

// NoSuchService refuses a service by name.
func NoSuchService(name string) error { return fmt.Errorf("lab devices have no %.100q service", name) }

// PlayService is a service that waits, and then sends answer.
func PlayService(delay time.Duration, answer []byte) string {
	return Play + strconv.FormatInt(int64(delay), 10) + ":" + string(answer)
}

// ParsePlay reads what follows Play.
func ParsePlay(argument string) (delay time.Duration, answer string, err error) {
	number, answer, _ := strings.Cut(argument, ":")
	nanoseconds, err := strconv.ParseInt(number, 10, 64)
	return time.Duration(nanoseconds), answer, err
}
