//go:build linux

package binder

import (
	"errors"
	"fmt"
)

// ErrorKind is the class of exception that Android would send.
type ErrorKind int

// The kinds. A handler's error of any other type arrives as IllegalState.
const (
	IllegalState ErrorKind = iota
	Security
	IllegalArgument
	Unsupported
	BadParcel
	NotFound
)

// Error is an error that crossed from a handler to its caller.
type Error struct {
	Kind    ErrorKind
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an error whose kind reaches the caller.
func Errorf(kind ErrorKind, format string, args ...any) error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// IsKind reports whether err is an [Error] of that kind.
func IsKind(err error, kind ErrorKind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}

func remoteError(err error) *Error {
	const maxMessage = 16 << 10
	remote := &Error{Message: err.Error()}
	remote.Message = remote.Message[:min(len(remote.Message), maxMessage)]
	if e, ok := errors.AsType[*Error](err); ok {
		remote.Kind = e.Kind
	}
	return remote
}
