// Package request parses what an adb client asks of an adb server.
package request

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Verb is what a request asks for.
type Verb string

// Verbs that take no argument.
const (
	Version          Verb = "version"
	Kill             Verb = "kill"
	StartServer      Verb = "start-server"
	HostFeatures     Verb = "host-features"
	Devices          Verb = "devices"
	DevicesLong      Verb = "devices-l"
	Track            Verb = "track-devices"
	TrackLong        Verb = "track-devices-l"
	Features         Verb = "features"
	State            Verb = "get-state"
	Serial           Verb = "get-serialno"
	DevPath          Verb = "get-devpath"
	Reconnect        Verb = "reconnect"
	ReconnectOffline Verb = "reconnect-offline"
	ListForwards     Verb = "list-forward"
	KillForwards     Verb = "killforward-all"
)

// Verbs whose argument follows a colon.
const (
	Forward     Verb = "forward"
	KillForward Verb = "killforward"
	Connect     Verb = "connect"
	Disconnect  Verb = "disconnect"
)

// The other verbs.
const (
	// Transport sends the connection's next request to the target device. TransportWithID also answers with the transport id.
	Transport       Verb = "transport"
	TransportWithID Verb = "tport"
	// Wait has the states to wait for as its argument, joined by dashes.
	Wait Verb = "wait-for"
	// Service is a request for the device that Transport chose, and not for the server.
	Service Verb = "service"
)

var (
	plainVerbs = []Verb{
		Version, Kill, StartServer, HostFeatures, Devices, DevicesLong, Track, TrackLong, Features, State, Serial,
		DevPath, Reconnect, ReconnectOffline, ListForwards, KillForwards,
	}
	argumentVerbs = []Verb{Forward, KillForward, Connect, Disconnect}
	// transportTypes are adb's kinds of connection. A lab's devices match every kind.
	transportTypes = []string{"any", "usb", "local"}
	states         = []string{"device", "disconnect", "any", "recovery", "rescue", "sideload", "bootloader"}
)

// Target picks a device by serial or by transport id. The zero value picks the only device there is.
type Target struct {
	Serial string
	ID     uint64
}

// Request is a parsed request of adb's host protocol.
type Request struct {
	Verb     Verb
	Target   Target
	Argument string
}

// Parse reads a request's text, without its length prefix.
func Parse(text string) (Request, error) {
	prefix, rest, _ := strings.Cut(text, ":")
	switch prefix {
	case "host", "host-usb", "host-local":
		return parseVerb(rest, Target{})
	case "host-transport-id":
		number, rest, _ := strings.Cut(rest, ":")
		target, err := parseID(number)
		if err != nil {
			return Request{}, err
		}
		return parseVerb(rest, target)
	case "host-serial":
		return parseSerial(rest)
	}
	if text == "" {
		return Request{}, errors.New("the request is empty")
	}
	return Request{Verb: Service, Argument: text}, nil
}

// maxSerialColons is enough for an IPv6 address with a protocol and a port.
const maxSerialColons = 10

// parseSerial reads "SERIAL:SERVICE". A serial may contain colons, so each colon is tried as the separator in turn.
func parseSerial(text string) (Request, error) {
	err := errors.New("write host-serial:SERIAL:SERVICE")
	for end, tries := 0, 0; tries <= maxSerialColons; end, tries = end+1, tries+1 {
		next := strings.IndexByte(text[end:], ':')
		if next < 0 {
			break
		}
		end += next
		var r Request
		r, err = parseVerb(text[end+1:], Target{Serial: text[:end]})
		if err == nil {
			return r, nil
		}
	}
	return Request{}, err
}

func parseID(text string) (Target, error) {
	id, err := strconv.ParseUint(text, 10, 64)
	if err != nil || id == 0 {
		return Target{}, fmt.Errorf("invalid transport id %.40q", text)
	}
	return Target{ID: id}, nil
}

func parseVerb(text string, target Target) (Request, error) {
	name, argument, hasArgument := strings.Cut(text, ":")
	switch verb := Verb(name); {
	case !hasArgument && slices.Contains(plainVerbs, verb), hasArgument && slices.Contains(argumentVerbs, verb):
		return Request{verb, target, argument}, nil
	case verb == Transport && hasArgument:
		return Request{Verb: Transport, Target: Target{Serial: argument}}, nil
	case verb == "transport-id":
		target, err := parseID(argument)
		return Request{Verb: Transport, Target: target}, err
	case verb == TransportWithID:
		if serial, ok := strings.CutPrefix(argument, "serial:"); ok {
			return Request{Verb: verb, Target: Target{Serial: serial}}, nil
		} else if slices.Contains(transportTypes, argument) {
			return Request{Verb: verb, Target: target}, nil
		}
	}
	if transportType, ok := strings.CutPrefix(text, "transport-"); ok && slices.Contains(transportTypes, transportType) {
		return Request{Verb: Transport, Target: target}, nil
	}
	if condition, ok := strings.CutPrefix(text, "wait-for-"); ok {
		return parseWait(condition, target)
	}
	return Request{}, fmt.Errorf("unknown host service %.100q", text)
}

func parseWait(condition string, target Target) (Request, error) {
	transportType, wanted, _ := strings.Cut(condition, "-")
	valid := slices.Contains(transportTypes, transportType)
	for state := range strings.SplitSeq(wanted, "-") {
		valid = valid && slices.Contains(states, state)
	}
	if !valid {
		return Request{}, fmt.Errorf("cannot wait for %.100q: write wait-for-any-device or wait-for-any-disconnect", condition)
	}
	return Request{Wait, target, wanted}, nil
}

// Route is the argument of Forward, on the server or in a device's "reverse:" service.
type Route struct {
	// From is the socket that listens. Each connection to From is carried to the socket To.
	From, To string
	// NoRebind makes the request fail if From has a route already.
	NoRebind bool
}

// ParseRoute reads "[norebind:]FROM;TO".
func ParseRoute(text string) (Route, error) {
	rest, noRebind := strings.CutPrefix(text, "norebind:")
	from, to, _ := strings.Cut(rest, ";")
	if from == "" || to == "" || len(rest) > maxRouteLength || strings.ContainsAny(to, ";\n") {
		return Route{}, fmt.Errorf("bad forward %.100q: write FROM;TO, such as tcp:8080;tcp:80", text)
	}
	return Route{From: from, To: to, NoRebind: noRebind}, nil
}

// maxRouteLength has room for two names of Unix sockets.
const maxRouteLength = 256
