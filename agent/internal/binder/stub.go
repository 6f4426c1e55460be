//go:build linux

package binder

import "sync"

// Stub is an object in this process. It stays reachable until it is closed.
type Stub struct {
	process *Process
	id      uint64
	token   string

	mu      sync.RWMutex
	methods map[methodKey]stubMethod
}

// methodKey names a method of the object's own interface, or of IBinder.
type methodKey struct {
	token string
	code  uint8
}

type stubMethod struct {
	handler handler
	inline  bool
}

// LinkToDeath never calls died: a local object lives as long as the process that would be notified.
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

func (s *Stub) implements(token string) bool { return token == s.token || token == IBinder }

func (s *Stub) install(t Transaction, inline bool, h handler) {
	if !s.implements(t.Interface) {
		panic("binder: " + t.Name + " is not a method of " + s.token)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := methodKey{t.Interface, t.Code}
	if s.methods[key].handler != nil {
		panic("binder: the code of " + t.Name + " is taken in " + s.token)
	}
	s.methods[key] = stubMethod{handler: h, inline: inline}
}

// lookUp returns the zero method if no handler is installed.
func (s *Stub) lookUp(token string, code uint8) stubMethod {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.methods[methodKey{token, code}]
}

func (s *Stub) find(token string, code uint8) (stubMethod, error) {
	switch method := s.lookUp(token, code); {
	case method.handler != nil:
		return method, nil
	case token == IBinder && (code == Dump.Code || code == ShellCommand.Code):
		return stubMethod{handler: typedHandler[Command, CommandResult](unhandledCommand), inline: true}, nil
	case !s.implements(token):
		return stubMethod{}, Errorf(Security, "Binder invocation to an incorrect interface")
	}
	return stubMethod{}, Errorf(Unsupported, "unknown transaction %d of %s", code, token)
}
