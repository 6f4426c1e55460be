package runtime

import (
	"errors"
	"fmt"
)

// ErrUnsupported is wrapped by errors for a Spec that this runtime, on this host, will never start.
var ErrUnsupported = errors.New("not supported")

// ErrUnavailable is wrapped by errors that concern the whole runtime and not one device, such as an engine that does not answer.
var ErrUnavailable = errors.New("the runtime is not available")

// Unavailable returns an error that matches ErrUnavailable, and whose text is only the given message.
func Unavailable(format string, args ...any) error {
	return unavailableError{fmt.Errorf(format, args...)}
}

type unavailableError struct{ error }

func (unavailableError) Is(target error) bool { return target == ErrUnavailable }
