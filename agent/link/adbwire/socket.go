package adbwire

import (
	"fmt"
	"net"
	"strconv"
	"strings"
)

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
