package daemon

import (
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// tokenFile is the file in the lab's home that holds the admin token.
const tokenFile = "token"

// OwnsAddress reports whether address is on loopback and token is this home's admin token, as after `lab env`.
func (d Daemon) OwnsAddress(address *url.URL, token string) bool {
	own, err := os.ReadFile(filepath.Join(d.Home, tokenFile))
	return err == nil && token != "" && token == strings.TrimSpace(string(own)) && net.ParseIP(address.Hostname()).IsLoopback()
}

// ListenAddressFor returns the listen address that makes a controller answer at address: its port, on the host of the listen setting if set.
func (Daemon) ListenAddressFor(address *url.URL, setting string) string {
	host, _, err := net.SplitHostPort(setting)
	if err != nil {
		host = address.Hostname()
	}
	return net.JoinHostPort(host, address.Port())
}
