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
	// CodeLeased means that another token has leased the device.
	CodeLeased   Code = "leased"
	CodeTooLarge Code = "too_large"
	// CodeBusy means that a queue is full, or that too few devices are free. Trying later may work.
	CodeBusy Code = "busy"
	// CodeInUse means that a lease which spares loads could only have devices that a running load is using.
	CodeInUse Code = "in_use"
	// CodeUnsupported means that the lab's runtime cannot do what was asked.
	CodeUnsupported Code = "unsupported"
	// CodeUnavailable means that the device or the runtime is not answering.
	CodeUnavailable Code = "unavailable"
	// CodeStorage means that the lab's state could not be written, and is unchanged.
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
	CodeInUse:        http.StatusConflict,
	CodeUnsupported:  http.StatusNotImplemented,
	CodeUnavailable:  http.StatusServiceUnavailable,
	CodeStorage:      http.StatusInsufficientStorage,
	CodeInternal:     http.StatusInternalServerError,
}

// Problem is an error of the API, in the format of RFC 9457.
type Problem struct {
	Title  string `json:"title" doc:"The standard text of the HTTP status, such as Not Found."`
	Status int    `json:"status" doc:"The HTTP status code."`
	Detail string `json:"detail" doc:"The cause and, where there is one, the fix, as text for people."`
	Code   Code   `json:"code" doc:"The kind of error, for programs, such as invalid, not_found, leased or busy."`
	Field  string `json:"field,omitempty" doc:"The part of the request that is wrong, such as fleets[1].labels.os. Absent if no one part is."`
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
