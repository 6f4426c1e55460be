package linkserver

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"net"
	"time"
)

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
