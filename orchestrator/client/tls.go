package client

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"
)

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
