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

// challenge has the adb server sign with each of its keys, until one is accepted or it
// has no more. It then shows the device as unauthorized.
func (c *direct) challenge(accept []keyRecord) (accepted bool, err error) {
	token := make([]byte, adbkey.TokenSize)
	for range maxSignatures {
		_, _ = rand.Read(token) // it never fails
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

// keys returns those that may connect to a port now.
func (s *Server) keys(record portRecord) []keyRecord {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	if p := s.ports.byKey[record.key()]; p != nil {
		return p.Keys
	}
	return nil
}

// Dismiss forgets the keys of a token that was revoked, and has every client of their ports authenticate again.
func (s *Server) Dismiss(token string) error {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	if s.ctx.Err() != nil {
		return errClosed
	}
	var changed []portRecord
	var writes []store.Write
	for key, p := range s.ports.byKey {
		record := p.portRecord
		record.Keys = slices.DeleteFunc(slices.Clone(p.Keys), func(k keyRecord) bool { return k.Token == token })
		if len(record.Keys) < len(p.Keys) {
			changed, writes = append(changed, record), append(writes, portTable.Put(key, record))
		}
	}
	if err := s.config.Store.Commit(writes...); err != nil {
		return err
	}
	for _, record := range changed {
		s.ports.byKey[record.key()].close()
		s.reopen(record)
	}
	return nil
}
