// Package linkserver opens the sockets that devices dial.
package linkserver

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// maxSocketPath is the longest path that a Unix socket's address holds on every system.
const maxSocketPath = 103

// ListenUnix listens on a socket in dir. Closing the listener leaves dir in place, because devices have it mounted.
func ListenUnix(dir string) (net.Listener, error) {
	listener, err := listenUnix(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot open the devices' socket in %s: %w", dir, err)
	}
	return listener, nil
}

func listenUnix(dir string) (net.Listener, error) {
	path := filepath.Join(dir, bootenv.LinkSocket)
	// A device's root is not our user and cannot override permissions, so anyone may connect. The link checks each device's secret.
	if err := errors.Join(os.MkdirAll(dir, 0o755), os.Chmod(dir, 0o755), os.RemoveAll(path)); err != nil {
		return nil, err
	}
	address := path
	if len(address) > maxSocketPath {
		// The directory's descriptor gives the socket a shorter path.
		openDir, err := os.Open(dir)
		if err != nil {
			return nil, err
		}
		defer openDir.Close()
		address = filepath.Join("/proc/self/fd", strconv.Itoa(int(openDir.Fd())), bootenv.LinkSocket)
	}
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: address})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	socket := unixListener{listener, path}
	if err := os.Chmod(path, 0o666); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	return socket, nil
}

// unixListener removes its socket by the real path, which may not be the address that was bound.
type unixListener struct {
	net.Listener
	path string
}

func (l unixListener) Close() error { return errors.Join(l.Listener.Close(), os.RemoveAll(l.path)) }

// WithTLS serves TLS on a listener, with a key derived from secret. Pin is the digest of the
// public key. Devices check only the pin, and not the certificate's names or dates.
func WithTLS(listener net.Listener, secret string) (secured net.Listener, pin string, err error) {
	seed := sha256.Sum256([]byte("link key\x00" + secret))
	key := ed25519.NewKeyFromSeed(seed[:])
	template := &x509.Certificate{NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, "", err
	}
	public, err := x509.MarshalPKIXPublicKey(key.Public())
	if err != nil {
		return nil, "", err
	}
	sum := sha256.Sum256(public)
	return tls.NewListener(listener, &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
		MinVersion:   tls.VersionTLS13,
	}), hex.EncodeToString(sum[:]), nil
}
