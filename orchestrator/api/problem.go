package api

import (
	"errors"
	"fmt"
	"net/http"
)

// Code says what kind of thing went wrong.
type Code string

// The codes.
const (
	CodeInvalid      Code = "invalid"
	CodeUnauthorized Code = "unauthorized"
	CodeForbidden    Code = "forbidden"
	CodeNotFound     Code = "not_found"
	CodeConflict     Code = "conflict"
	// CodeLeased means that someone else holds the device.
	CodeLeased   Code = "leased"
	CodeTooLarge Code = "too_large"
	// CodeBusy means that a queue is full, or that too few devices are free. Trying later may work.
	CodeBusy Code = "busy"
	// CodeUnsupported means that the lab's runtime cannot do it.
	CodeUnsupported Code = "unsupported"
	// CodeUnavailable means that the device or the runtime is not answering.
	CodeUnavailable Code = "unavailable"
	// CodeStorage means that the state could not be written, and is as it was.
	CodeStorage  Code = "storage"
	CodeInternal Code = "internal"
)

var statuses = map[Code]int{
	CodeInvalid:      http.StatusBadRequest,
	CodeUnauthorized: http.StatusUnauthorized,
	CodeForbidden:    http.StatusForbidden,
	CodeNotFound:     http.StatusNotFound,
	CodeConflict:     http.StatusConflict,
	CodeLeased:       http.StatusLocked,
	CodeTooLarge:     http.StatusRequestEntityTooLarge,
	CodeBusy:         http.StatusTooManyRequests,
	CodeUnsupported:  http.StatusNotImplemented,
	CodeUnavailable:  http.StatusServiceUnavailable,
	CodeStorage:      http.StatusInsufficientStorage,
	CodeInternal:     http.StatusInternalServerError,
}

// Problem is an error as RFC 9457 describes them.
type Problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	// Detail names the cause and, where there is one, the fix.
	Detail string `json:"detail"`
	Code   Code   `json:"code"`
	// Field is the part of the request that is wrong, such as "fleets[1].labels.os", where one is.
	Field string `json:"field,omitempty"`
}

// Errorf makes a problem with the status that goes with its code.
func Errorf(code Code, format string, args ...any) *Problem {
	status := statuses[code]
	return &Problem{Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...), Code: code}
}

func (p *Problem) Error() string { return p.Detail }

// CodeOf returns the code of the problem in err's chain, or "" if there is none.
func CodeOf(err error) Code {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p.Code
	}
	return ""
}
