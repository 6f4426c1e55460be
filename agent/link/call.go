package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// Call is a service that answers one request with one response.
type Call[Request, Response any] string

// Feed is a service that answers one request with items, until either end stops.
type Feed[Request, Item any] string

// ErrorKind classifies a device's errors, so that the controller can tell a bad request from a failed one.
type ErrorKind string

// The kinds.
const (
	KindFailed   ErrorKind = "failed"
	KindNotFound ErrorKind = "not_found"
	KindInvalid  ErrorKind = "invalid"
	// KindUnavailable means that the framework is starting or restarting.
	KindUnavailable ErrorKind = "unavailable"
)

// Error is a device's answer that it could not do something. Any other error from
// a call means that the link failed.
type Error struct {
	Kind    ErrorKind `json:"kind"`
	Message string    `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an error whose kind reaches the caller.
func Errorf(kind ErrorKind, format string, args ...any) error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// reply is one message from a service. A reply with neither field set ends a feed.
type reply[T any] struct {
	Value *T     `json:"value,omitempty"`
	Error *Error `json:"error,omitempty"`
}

// Do makes the call.
func (c Call[Request, Response]) Do(ctx context.Context, s *Session, request Request) (Response, error) {
	var response Response
	err := Feed[Request, Response](c).Follow(ctx, s, request, func(r Response) error {
		response = r
		return errGotResponse
	})
	if errors.Is(err, errGotResponse) {
		err = nil
	}
	return response, err
}

// errGotResponse stops Follow after the single response of a call.
var errGotResponse = errors.New("link: got the response")

// Follow hands each item to receive, until the feed or ctx ends or receive fails.
func (f Feed[Request, Item]) Follow(ctx context.Context, s *Session, request Request, receive func(Item) error) error {
	first, err := appendMessage(appendFrame(nil, []byte(f)), request)
	if err != nil {
		return err
	}
	stream, err := s.open(ctx, first)
	if err != nil {
		return err
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.SetDeadline(time.Now()) })()
	for {
		r, err := ReadMessage[reply[Item]](stream)
		switch {
		case err != nil && ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return fmt.Errorf("the link to the device broke: %w", err)
		case r.Error != nil:
			return r.Error
		case r.Value == nil:
			return nil
		}
		if err := receive(*r.Value); err != nil {
			return err
		}
	}
}

// Router serves calls and feeds by name.
type Router map[string]func(context.Context, net.Conn)

// Serve runs the handler of the named service on a stream. Pass it to [Session.Serve].
func (r Router) Serve(ctx context.Context, service string, stream net.Conn) {
	if serve := r[service]; serve != nil {
		serve(ctx, stream)
		return
	}
	sendEnd(stream, Errorf(KindInvalid, "this device's image has no %q service: rebuild it with `lab image build`", service))
}

// Handle registers serve as the call's handler. The handler's context ends if the caller gives up.
func (c Call[Request, Response]) Handle(r Router, serve func(context.Context, Request) (Response, error)) {
	route(r, string(c), func(ctx context.Context, request Request, stream net.Conn) {
		response, err := serve(ctx, request)
		if err == nil {
			err = WriteMessage(stream, reply[Response]{Value: &response})
		}
		if err != nil {
			sendEnd(stream, err)
		}
	})
}

// Handle registers serve as the feed's handler. The handler's context ends if the caller stops reading.
func (f Feed[Request, Item]) Handle(r Router, serve func(ctx context.Context, request Request, send func(Item) error) error) {
	route(r, string(f), func(ctx context.Context, request Request, stream net.Conn) {
		defer context.AfterFunc(ctx, func() { _ = stream.SetWriteDeadline(time.Now()) })()
		sendEnd(stream, serve(ctx, request, func(item Item) error {
			return WriteMessage(stream, reply[Item]{Value: &item})
		}))
	})
}

func route[Request any](r Router, service string, serve func(context.Context, Request, net.Conn)) {
	r[service] = func(ctx context.Context, stream net.Conn) {
		request, err := ReadMessage[Request](stream)
		if err != nil {
			sendEnd(stream, Errorf(KindInvalid, "unreadable request: %v", err))
			return
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go func() {
			// The caller sends nothing after its request, so this read returns when the caller closes the stream.
			_, _ = io.ReadFull(stream, make([]byte, 1))
			cancel()
		}()
		serve(ctx, request, stream)
	}
}

// sendEnd sends a stream's last reply, which carries err unless err is nil.
func sendEnd(stream net.Conn, err error) {
	var end reply[struct{}]
	if err != nil {
		end.Error = &Error{Kind: KindFailed, Message: err.Error()}
		if e, ok := errors.AsType[*Error](err); ok {
			end.Error.Kind = e.Kind
		}
	}
	_ = WriteMessage(stream, end) // The write fails only if the caller has gone.
}
