//go:build linux

package binder

import "sync"

// Stub is an object in this process. It stays reachable until it is closed.
type Stub struct {
	process *Process
	id      uint64
	token   string

	mu      sync.RWMutex
	methods []stubMethod // by transaction code
}

type stubMethod struct {
	handler handler
	inline  bool
}

// LinkToDeath never calls died: a local object dies with whoever is listening.
func (s *Stub) LinkToDeath(func()) (func(), error) { return func() {}, nil }

// Interface returns the token of the interface that the object implements.
func (s *Stub) Interface() string { return s.token }

// Close withdraws the object. Calls to it from other processes then fail.
func (s *Stub) Close() {
	s.process.mu.Lock()
	defer s.process.mu.Unlock()
	delete(s.process.stubs, s.id)
}

func (s *Stub) reference() reference {
	return reference{address: s.process.address, object: s.id}
}

func (s *Stub) install(t Transaction, inline bool, h handler) {
	if t.Interface != s.token {
		panic("binder: " + t.Name + " is no method of " + s.token)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if missing := int(t.Code) + 1 - len(s.methods); missing > 0 {
		s.methods = append(s.methods, make([]stubMethod, missing)...)
	}
	if s.methods[t.Code].handler != nil {
		panic("binder: the code of " + t.Name + " is taken in " + s.token)
	}
	s.methods[t.Code] = stubMethod{handler: h, inline: inline}
}

func (s *Stub) find(token string, code uint8) (stubMethod, error) {
	if token != s.token {
		return stubMethod{}, Errorf(Security, "Binder invocation to an incorrect interface")
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	if int(code) >= len(s.methods) || s.methods[code].handler == nil {
		return stubMethod{}, Errorf(Unsupported, "unknown transaction %d of %s", code, s.token)
	}
	return s.methods[code], nil
}
