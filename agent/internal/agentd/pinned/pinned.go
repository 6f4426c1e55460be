// Package pinned dials a TLS server that is known by its public key.
package pinned

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"net"
	"strings"
	"time"
)

const dialTimeout = 5 * time.Second

// Dial connects to address, whose key must have pin as its hexadecimal SHA-256.
func Dial(address, pin string) (net.Conn, error) {
	return tls.DialWithDialer(&net.Dialer{Timeout: dialTimeout}, "tcp", address, &tls.Config{
		MinVersion: tls.VersionTLS13,
		// VerifyConnection checks the pinned key, in place of a certificate authority and a host name.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			sum := sha256.Sum256(state.PeerCertificates[0].RawSubjectPublicKeyInfo)
			if !strings.EqualFold(hex.EncodeToString(sum[:]), pin) {
				return errors.New("its certificate is not the one that this device was given")
			}
			return nil
		},
	})
}
