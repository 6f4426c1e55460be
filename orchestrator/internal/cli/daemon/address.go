package daemon

import (
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// tokenFile is the entry of the home that holds the admin token.
const tokenFile = "token"

// IsOwn reports whether a URL and a token are those that this home gave out.
func (d Daemon) IsOwn(address *url.URL, token string) bool {
	own, err := os.ReadFile(filepath.Join(d.Home, tokenFile))
	return err == nil && token != "" && token == strings.TrimSpace(string(own)) && net.ParseIP(address.Hostname()).IsLoopback()
}

// ListenAt returns the address for a controller that is to answer at a URL: the URL's port, on any host that the setting names.
func (Daemon) ListenAt(address *url.URL, setting string) string {
	host, _, err := net.SplitHostPort(setting)
	if err != nil {
		host = address.Hostname()
	}
	return net.JoinHostPort(host, address.Port())
}
