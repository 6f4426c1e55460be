//go:build linux

package agentd

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

const dialTimeout = 5 * time.Second

// controller is where the link goes, and what the device says there.
type controller struct {
	address, pin string
	hello        link.Hello
}

func controllerFromEnvironment() (controller, error) {
	c := controller{
		address: os.Getenv(bootenv.Link),
		pin:     os.Getenv(bootenv.LinkPin),
		hello:   link.Hello{Device: os.Getenv(bootenv.Device), Instance: os.Getenv(bootenv.Instance), Secret: os.Getenv(bootenv.Secret)},
	}
	if !strings.HasPrefix(c.address, "unix:") && !strings.HasPrefix(c.address, "tls:") {
		return c, fmt.Errorf("%s is %q, not unix:PATH or tls:HOST:PORT: start devices with `lab up`", bootenv.Link, c.address)
	}
	if path := os.Getenv(bootenv.SecretFile); path != "" {
		secret, err := os.ReadFile(path)
		if err != nil {
			return c, err
		}
		c.hello.Secret = strings.TrimSpace(string(secret))
	}
	return c, nil
}

func (c controller) join() (*link.Session, error) {
	conn, err := c.dial()
	if err != nil {
		return nil, err
	}
	return link.Join(conn, c.hello)
}

func (c controller) dial() (net.Conn, error) {
	kind, address, _ := strings.Cut(c.address, ":")
	if kind == "unix" {
		return net.Dial("unix", address)
	}
	return tls.DialWithDialer(&net.Dialer{Timeout: dialTimeout}, "tcp", address, &tls.Config{
		MinVersion: tls.VersionTLS13,
		// The pin takes the place of an authority and a host name.
		InsecureSkipVerify: true,
		VerifyConnection:   c.checkPin,
	})
}

func (c controller) checkPin(state tls.ConnectionState) error {
	sum := sha256.Sum256(state.PeerCertificates[0].RawSubjectPublicKeyInfo)
	if !strings.EqualFold(hex.EncodeToString(sum[:]), c.pin) {
		return errors.New("its certificate is not the one that this device was given")
	}
	return nil
}
