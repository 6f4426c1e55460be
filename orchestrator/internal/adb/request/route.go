package request

import (
	"fmt"
	"strings"
)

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
