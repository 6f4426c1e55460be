package orchestrator

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// shutdownTimeout is how long a closing controller waits for clients to read its last responses.
const shutdownTimeout = 2 * time.Second

// endpoint is the API's socket, and how a client on this host reaches it.
type endpoint struct {
	listener    net.Listener
	url         string
	certificate []byte
}

// listenTCP listens on an address. Setting is the name of the variable that errors tell the user to change.
func listenTCP(setting, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the address %s is in use: set %s to another, or to port 0 for a free one", address, setting)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: check %s", err, setting)
	}
	return listener, nil
}

func (c *Controller) listen() (endpoint, error) {
	listener, err := listenTCP("LAB_LISTEN", c.config.Listen)
	if err != nil {
		return endpoint{}, err
	}
	c.onClose(func() error { _ = listener.Close(); return nil }) // the HTTP server may have closed it
	address := *listener.Addr().(*net.TCPAddr)
	if !address.IP.IsLoopback() && c.config.TLSCert == "" {
		c.config.Logger.Warn("the API is served off loopback without TLS, so tokens cross the network in the clear: set LAB_TLS_CERT and LAB_TLS_KEY")
	}
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	if c.config.TLSCert == "" {
		return endpoint{listener: listener, url: "http://" + address.String()}, nil
	}
	pair, err := tls.LoadX509KeyPair(c.config.TLSCert, c.config.TLSKey)
	if err != nil {
		return endpoint{}, api.Errorf(api.CodeInvalid, "cannot use LAB_TLS_CERT and LAB_TLS_KEY (%v): give a certificate and its key, as PEM files", err)
	}
	if len(pair.Leaf.DNSNames)+len(pair.Leaf.IPAddresses) == 0 {
		return endpoint{}, api.Errorf(api.CodeInvalid, "no client would accept %s, which names no host: give it a subjectAltName", c.config.TLSCert)
	}
	return endpoint{
		listener:    tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}),
		url:         "https://" + address.String(),
		certificate: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}),
	}, nil
}

// serve starts the HTTP server, and then writes its address to the home.
func (c *Controller) serve(e endpoint, secret string) (err error) {
	c.client, err = client.New(client.Config{URL: e.url, Token: secret, Certificate: e.certificate})
	if err != nil {
		return err
	}
	requests, endRequests := context.WithCancel(context.Background())
	server := &http.Server{
		Handler:           c.server,
		BaseContext:       func(net.Listener) context.Context { return requests },
		ReadHeaderTimeout: 30 * time.Second,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(c.config.Logger.Handler(), slog.LevelWarn),
	}
	go func() { _ = server.Serve(e.listener) }() // it ends only with the listener
	c.onClose(func() error {
		endRequests()
		c.client.Close()
		grace, cancel := context.WithTimeout(context.Background(), shutdownTimeout)
		defer cancel()
		if server.Shutdown(grace) != nil {
			_ = server.Close() // its listener is closed already
		}
		return nil
	})
	return store.ToAPIError(c.home.WriteController(e.url, e.certificate))
}
