// Package client drives a lab through its fleet API.
//
// An error that the controller answered with has the type [*api.Problem].
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

// ErrNoController is wrapped by errors that mean that no controller runs or answers.
var ErrNoController = errors.New("no controller is running")

// Config says which controller to talk to.
type Config struct {
	// URL is the controller's address, such as "http://127.0.0.1:7420", and Token is the secret of an API token.
	URL, Token string
	// Certificate is a PEM certificate to trust in place of the system's authorities. It is an
	// authority's certificate, or the controller's own, which is then accepted at any address.
	Certificate []byte
	// Home is the lab's home directory, where [Find] looks for the values that the other fields leave empty.
	Home string
	// Notice, if set, gets a line for people when the controller has not answered for some seconds. See [ErrNotAnswering].
	Notice func(string)
}

// Client talks to one controller. It is safe for concurrent use.
type Client struct {
	url, token, lease string
	http              *http.Client
	watchdog          *watchdog
}

// New returns a client of the controller at config.URL. It does not connect.
func New(config Config) (*Client, error) {
	u, err := url.Parse(config.URL)
	if err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, fmt.Errorf("%q is not a controller's URL: write one like http://127.0.0.1:7420", config.URL)
	}
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 64,
		IdleConnTimeout:     time.Minute,
	}
	if len(config.Certificate) > 0 {
		transport.TLSClientConfig, err = tlsConfigTrusting(config.Certificate, u.Hostname())
		if err != nil {
			return nil, err
		}
	}
	c := &Client{url: strings.TrimRight(config.URL, "/"), token: config.Token, http: &http.Client{Transport: transport}}
	c.watchdog = &watchdog{url: c.url, http: c.http, notice: config.Notice, calls: map[*context.CancelCauseFunc]bool{}}
	return c, nil
}

// Find is like [New], but fills empty fields from LAB_URL, LAB_TOKEN and the file that
// LAB_CA_FILE names, and then from the lab's home. The home's token is sent only to the
// home's controller, and never to another URL.
//
// A Home in config beats LAB_URL. If LAB_URL is not that home's controller, all three variables are ignored.
func Find(config Config) (*Client, error) {
	if err := config.fillFromEnvironment(); err != nil {
		return nil, err
	}
	if err := config.fillFromHome(); err != nil && config.URL == "" {
		return nil, err
	}
	return New(config)
}

func (c *Config) fillFromEnvironment() (err error) {
	if address := os.Getenv("LAB_URL"); c.Home == "" {
		c.URL = cmp.Or(c.URL, address)
	} else if c.URL == "" && address != "" && !home.Dir(c.Home).HasControllerAt(address) {
		return nil
	}
	c.Token = cmp.Or(c.Token, os.Getenv("LAB_TOKEN"))
	if path := os.Getenv("LAB_CA_FILE"); path != "" && c.Certificate == nil {
		c.Certificate, err = os.ReadFile(path)
		if err != nil {
			return fmt.Errorf("LAB_CA_FILE: %w", err)
		}
	}
	return nil
}

func (c *Config) fillFromHome() error {
	dir, err := home.Find(c.Home)
	if err != nil {
		return err
	}
	running, err := dir.ReadController()
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w in %s: start one with `lab up`, or set LAB_URL", ErrNoController, dir)
	}
	if err != nil {
		return fmt.Errorf("cannot read the controller's address: %w", err)
	}
	if c.URL != "" && strings.TrimRight(c.URL, "/") != running.URL {
		return nil
	}
	if c.Token == "" {
		c.Token, err = dir.ReadToken()
		if err != nil {
			return fmt.Errorf("cannot read the lab's token: %w: set LAB_TOKEN", err)
		}
	}
	c.URL = running.URL
	if c.Certificate == nil {
		c.Certificate = []byte(running.Certificate)
	}
	return nil
}

// URL returns the controller's address.
func (c *Client) URL() string { return c.url }

// Token returns the token that the client sends.
func (c *Client) Token() string { return c.token }

// WithLease returns a client that acts only on that lease's devices, and only while the lease lasts.
func (c *Client) WithLease(id string) *Client {
	confined := *c
	confined.lease = id
	return &confined
}

// Close drops the client's idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// tlsConfigTrusting returns a TLS configuration for connecting to host that trusts only the given certificates.
func tlsConfigTrusting(certificates []byte, host string) (*tls.Config, error) {
	config := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	if !config.RootCAs.AppendCertsFromPEM(certificates) {
		return nil, errors.New("the certificate to trust is not in PEM form")
	}
	// On its own host a controller is reached at 127.0.0.1, which its certificate may not name.
	// So if a single certificate is trusted, verify the connection against a name that the certificate has.
	first, rest := pem.Decode(certificates)
	own, err := x509.ParseCertificate(first.Bytes)
	if second, _ := pem.Decode(rest); err == nil && second == nil && own.VerifyHostname(host) != nil {
		if len(own.DNSNames) > 0 {
			config.ServerName = strings.Replace(own.DNSNames[0], "*", "lab", 1)
		} else if len(own.IPAddresses) > 0 {
			config.ServerName = own.IPAddresses[0].String()
		}
	}
	return config, nil
}
