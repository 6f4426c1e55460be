//go:build linux

package binder

import "sync"

// Stub is an object in this process. It stays reachable until it is closed.
type Stub struct {
	process *Process
	id      uint64
	token   string

	mu sync.RWMutex
	// methods are those of the object's own interface, and commands those of IBinder. Both are indexed by transaction code.
	methods, commands []stubMethod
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

// HasDump reports whether the object has a handler for [Dump].
func (s *Stub) HasDump() bool { return s.lookUp(IBinder, Dump.Code).handler != nil }

// table returns the handlers of an interface, or nil if the object does not implement it.
func (s *Stub) table(token string) *[]stubMethod {
	switch token {
	case s.token:
		return &s.methods
	case IBinder:
		return &s.commands
	}
	return nil
}

func (s *Stub) install(t Transaction, inline bool, h handler) {
	table := s.table(t.Interface)
	if table == nil {
		panic("binder: " + t.Name + " is not a method of " + s.token)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if missing := int(t.Code) + 1 - len(*table); missing > 0 {
		*table = append(*table, make([]stubMethod, missing)...)
	}
	if (*table)[t.Code].handler != nil {
		panic("binder: the code of " + t.Name + " is taken in " + s.token)
	}
	(*table)[t.Code] = stubMethod{handler: h, inline: inline}
}

// lookUp returns the zero method if no handler is installed.
func (s *Stub) lookUp(token string, code uint8) stubMethod {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if table := s.table(token); table != nil && int(code) < len(*table) {
		return (*table)[code]
	}
	return stubMethod{}
}

func (s *Stub) find(token string, code uint8) (stubMethod, error) {
	switch method := s.lookUp(token, code); {
	case method.handler != nil:
		return method, nil
	case token == IBinder && (code == Dump.Code || code == ShellCommand.Code):
		return stubMethod{handler: typedHandler[Command, CommandResult](unhandledCommand), inline: true}, nil
	case s.table(token) == nil:
		return stubMethod{}, Errorf(Security, "Binder invocation to an incorrect interface")
	}
	return stubMethod{}, Errorf(Unsupported, "unknown transaction %d of %s", code, token)
}
