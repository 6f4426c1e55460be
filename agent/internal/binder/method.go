//go:build linux

package binder

import (
	"context"
	"reflect"
)

// Transaction identifies one method of an interface.
type Transaction struct {
	// Interface is the token that the stub checks, such as "android.app.IActivityManager".
	Interface string
	// Code is the method's number in its interface, from 1 to 255.
	Code uint8
	Name string
}

// Method is a call that waits for its result.
type Method[Args, Result any] Transaction

// OneWay is a call that returns once it is queued. One-way calls from one process
// to another are handled in the order sent.
type OneWay[Args any] Transaction

// Call makes the call. A handler should pass the ctx that it was given. If the callee calls back into
// this process, the callback then runs on the goroutine that is blocked in Call, and needs no thread from the pool.
func (m Method[Args, Result]) Call(ctx context.Context, to Binder, args Args) (Result, error) {
	var result Result
	switch to := to.(type) {
	case proxy:
		err := to.call(ctx, Transaction(m), valueOf(&args), valueOf(&result))
		return result, err
	case *Stub:
		return callLocal[Args, Result](ctx, to, Transaction(m), args)
	}
	return result, ErrDead
}

// Send queues the call. It never waits for another process.
func (m OneWay[Args]) Send(to Binder, args Args) error {
	switch to := to.(type) {
	case proxy:
		return to.send(Transaction(m), valueOf(&args))
	case *Stub:
		_, err := callLocal[Args, None](context.Background(), to, Transaction(m), args)
		return err
	}
	return ErrDead
}

// Handle serves the method on a thread of the pool.
func (m Method[Args, Result]) Handle(s *Stub, serve func(context.Context, Args) (Result, error)) {
	s.install(Transaction(m), false, typedHandler[Args, Result](serve))
}

// HandleInline serves the method on the goroutine that reads the caller's
// connection. That is quicker, and keeps all of a caller's inline calls in order,
// but serve must not wait for another process.
func (m Method[Args, Result]) HandleInline(s *Stub, serve func(context.Context, Args) (Result, error)) {
	s.install(Transaction(m), true, typedHandler[Args, Result](serve))
}

// Handle serves the method on a thread of the pool.
func (m OneWay[Args]) Handle(s *Stub, serve func(context.Context, Args)) {
	s.install(Transaction(m), false, withoutResult(serve))
}

// HandleInline is [Method.HandleInline] for a one-way method.
func (m OneWay[Args]) HandleInline(s *Stub, serve func(context.Context, Args)) {
	s.install(Transaction(m), true, withoutResult(serve))
}

// handler serves one transaction from its parcel.
type handler interface {
	serve(ctx context.Context, in *parcelReader) (result reflect.Value, err error)
}

type typedHandler[Args, Result any] func(context.Context, Args) (Result, error)

func (h typedHandler[Args, Result]) serve(ctx context.Context, in *parcelReader) (reflect.Value, error) {
	var args Args
	if err := in.readAll(valueOf(&args)); err != nil {
		return reflect.Value{}, err
	}
	result, err := h(ctx, args)
	return valueOf(&result), err
}

func withoutResult[Args any](serve func(context.Context, Args)) typedHandler[Args, None] {
	return func(ctx context.Context, args Args) (None, error) {
		serve(ctx, args)
		return None{}, nil
	}
}

// callLocal calls an object in this process directly, with no parcel.
func callLocal[Args, Result any](ctx context.Context, s *Stub, t Transaction, args Args) (Result, error) {
	var none Result
	entry, err := s.find(t.Interface, t.Code)
	if err != nil {
		return none, err
	}
	serve, ok := entry.handler.(typedHandler[Args, Result])
	if !ok {
		return none, Errorf(BadParcel, "%s takes other arguments", t.Name)
	}
	return serve(ctx, args)
}

func valueOf[T any](p *T) reflect.Value { return reflect.ValueOf(p).Elem() }
