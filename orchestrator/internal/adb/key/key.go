// Package key reads adb's public keys, and checks the signatures made with them.
package key

import (
	"crypto"
	"crypto/rsa"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math/big"
	"slices"
	"strings"
)

// The layout of a decoded key: the modulus's length in words, a Montgomery constant, the modulus, another constant and the exponent.
const (
	modulusSize    = 256
	modulusOffset  = 8
	exponentOffset = modulusOffset + 2*modulusSize
	keySize        = exponentOffset + 4
)

// TokenSize is the size in bytes of the random challenge that a device asks an adb server to sign.
const TokenSize = 20

// Key is the base64 text of a public key.
type Key string

// Parse reads the content of an adbkey.pub file, and drops the user@host comment that follows the key.
func Parse(text string) (Key, error) {
	for word := range strings.FieldsSeq(strings.TrimPrefix(text, "\ufeff")) {
		if key := Key(word); key.decode() != nil {
			return key, nil
		}
		break
	}
	return "", errors.New("it is not an adb public key: use adbkey.pub, which `adb pubkey adbkey` also prints")
}

// decode returns nil if the text is not a 2048-bit RSA key in adb's format.
func (k Key) decode() *rsa.PublicKey {
	raw, err := base64.StdEncoding.DecodeString(string(k))
	if err != nil || len(raw) != keySize || binary.LittleEndian.Uint32(raw) != modulusSize/4 {
		return nil
	}
	modulus := raw[modulusOffset:][:modulusSize]
	slices.Reverse(modulus)
	key := &rsa.PublicKey{N: new(big.Int).SetBytes(modulus), E: int(binary.LittleEndian.Uint32(raw[exponentOffset:]))}
	if key.N.BitLen() != 8*modulusSize || key.E != 3 && key.E != 65537 {
		return nil
	}
	return key
}

// Signed reports whether the key's owner made the signature. adb signs the token as if it were a SHA-1 digest.
func (k Key) Signed(token, signature []byte) bool {
	key := k.decode()
	return key != nil && rsa.VerifyPKCS1v15(key, crypto.SHA1, token, signature) == nil
}
