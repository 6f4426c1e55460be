package server

import (
	"crypto/rand"
	"errors"
	"slices"

	adbkey "github.com/zygotelab/zygotelab/orchestrator/internal/adb/key"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// maxSignatures bounds the keys that an adb server may try.
const maxSignatures = 32

// challenge asks the adb server to sign a random token with each of its keys in turn, until a key
// is in accept or the adb server has no more. In the second case adb shows the device as unauthorized.
func (c *directConn) challenge(accept []keyRecord) (accepted bool, err error) {
	token := make([]byte, adbkey.TokenSize)
	for range maxSignatures {
		_, _ = rand.Read(token) // crypto/rand never fails
		if err := c.send(packet.Packet{Command: packet.Auth, Arg0: packet.AuthToken, Payload: token}); err != nil {
			return false, err
		}
		answer, err := packet.Read(c.reader, maxHandshakePayload)
		switch {
		case err != nil:
			return false, err
		case answer.Command != packet.Auth:
			return false, errors.New("the client did not authenticate")
		case answer.Arg0 != packet.AuthSignature:
			return false, nil
		case slices.ContainsFunc(accept, func(k keyRecord) bool { return k.Key.Signed(token, answer.Payload) }):
			return true, nil
		}
	}
	return false, errors.New("the client tried too many keys")
}

// authorizedKeys returns the keys that may connect to a port now.
func (s *Server) authorizedKeys(record portRecord) []keyRecord {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	if p := s.ports.byKey[record.key()]; p != nil {
		return p.Keys
	}
	return nil
}

// RemoveKeysOf removes what a revoked API token added to direct ports. A port that no other token asked
// for is closed. A port that stays loses the token's keys, and its clients are disconnected.
func (s *Server) RemoveKeysOf(token string) error {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	if s.ctx.Err() != nil {
		return errClosed
	}
	var kept []portRecord
	var unwanted []*port
	var writes []store.Write
	for key, p := range s.ports.byKey {
		record := p.portRecord
		record.Keys = slices.DeleteFunc(slices.Clone(p.Keys), func(k keyRecord) bool { return k.Token == token })
		record.Tokens = slices.DeleteFunc(slices.Clone(p.Tokens), func(name string) bool { return name == token })
		switch {
		case len(record.Keys) == len(p.Keys) && len(record.Tokens) == len(p.Tokens):
		case len(record.Keys) == 0 && len(record.Tokens) == 0:
			unwanted = append(unwanted, p)
		default:
			kept, writes = append(kept, record), append(writes, portTable.Put(key, record))
		}
	}
	if err := s.config.Store.Commit(writes...); err != nil {
		return err
	}
	for _, record := range kept {
		s.ports.byKey[record.key()].close()
		s.reopenPortLocked(record)
	}
	return s.removePortsLocked(unwanted)
}
