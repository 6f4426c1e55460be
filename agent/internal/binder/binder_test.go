//go:build linux

package binder

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
)

const testInterface = "test.ITest"

var (
	echo     = Method[string, string]{Interface: testInterface, Code: 1, Name: "echo"}
	whoCalls = Method[None, Caller]{Interface: testInterface, Code: 2, Name: "whoCalls"}
	handOver = Method[Binder, Binder]{Interface: testInterface, Code: 3, Name: "handOver"}
	notify   = OneWay[int]{Interface: testInterface, Code: 4, Name: "notify"}
	bounce   = Method[bounceArgs, int]{Interface: testInterface, Code: 5, Name: "bounce"}
	flood    = OneWay[[]byte]{Interface: testInterface, Code: 6, Name: "flood"}
)

type bounceArgs struct {
	Back Binder
	Left int
}

func TestMain(m *testing.M) {
	if domain := os.Getenv(childDomain); domain != "" {
		runChild(domain)
	}
	goleak.VerifyTestMain(m)
}

// serve opens a new domain, and returns its context manager and a client.
func serve(t testing.TB, threads int) (server *Process, stub *Stub, client *Process) {
	server, stub = OpenContextManager(fmt.Sprintf("binder-test-%x", rand.Uint64()), threads, testInterface)
	if err := server.Listen(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server, stub, join(t, server, threads)
}

func join(t testing.TB, server *Process, threads int) *Process {
	p := Open(server.domain, threads)
	t.Cleanup(p.Close)
	return p
}

func serveEcho(stub *Stub) {
	echo.Handle(stub, func(_ context.Context, s string) (string, error) { return s, nil })
}

func TestCallsOfEverySizeUpToTheLimit(t *testing.T) {
	_, stub, client := serve(t, 1)
	serveEcho(stub)
	for _, size := range []int{0, 1, 2000, 2048, 300_000, MaxTransaction - 32} {
		sent := strings.Repeat("x", size)
		if got, err := echo.Call(t.Context(), client.ContextObject(), sent); err != nil || got != sent {
			t.Errorf("%d bytes came back as %d, %v", size, len(got), err)
		}
	}
	if _, err := echo.Call(t.Context(), client.ContextObject(), strings.Repeat("x", MaxTransaction)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("an oversized call gave %v", err)
	}
	if _, err := echo.Call(t.Context(), client.ContextObject(), "still there"); err != nil {
		t.Errorf("after the refusal: %v", err)
	}
}

func TestErrorsKeepTheirKind(t *testing.T) {
	_, stub, client := serve(t, 1)
	echo.Handle(stub, func(_ context.Context, s string) (string, error) {
		if s == "large" {
			return strings.Repeat("x", MaxTransaction), nil
		}
		return "", fmt.Errorf("wrapped: %w", Errorf(Security, "no"))
	})
	call := func(m Method[string, string], arg string) error {
		_, err := m.Call(t.Context(), client.ContextObject(), arg)
		return err
	}
	_, wrongArgs := Method[[]int, string](echo).Call(t.Context(), client.ContextObject(), []int{1000, 1000})
	for name, c := range map[string]struct {
		err  error
		kind ErrorKind
		text string
	}{
		"handler's":    {call(echo, ""), Security, "wrapped: no"},
		"large reply":  {call(echo, "large"), IllegalState, "larger than"},
		"wrong token":  {call(Method[string, string]{Interface: "other", Code: 1}, ""), Security, "incorrect interface"},
		"unknown code": {call(Method[string, string]{Interface: testInterface, Code: 99}, ""), Unsupported, "unknown transaction 99"},
		"wrong parcel": {wrongArgs, BadParcel, "does not hold"},
	} {
		if !IsKind(c.err, c.kind) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("%s error: got %v, want kind %d and %q", name, c.err, c.kind, c.text)
		}
	}
}

func TestObjectsTravelAsReferences(t *testing.T) {
	server, stub, owner := serve(t, 1)
	var kept atomic.Pointer[Binder]
	handOver.HandleInline(stub, func(_ context.Context, b Binder) (Binder, error) {
		if b != nil {
			kept.Store(&b)
		}
		return *kept.Load(), nil
	})
	object := owner.NewStub(testInterface)
	serveEcho(object)
	if back, err := handOver.Call(t.Context(), owner.ContextObject(), object); err != nil || back != Binder(object) {
		t.Fatalf("an object came home as %#v, %v", back, err)
	}

	third := join(t, server, 1)
	proxy, err := handOver.Call(t.Context(), third.ContextObject(), nil)
	if again, _ := handOver.Call(t.Context(), third.ContextObject(), nil); err != nil || again != proxy {
		t.Fatalf("two proxies of one object differ (%v)", err)
	}
	if _, err := echo.Call(t.Context(), proxy, "hello"); !errors.Is(err, ErrDead) {
		t.Errorf("a process that does not listen was reached: %v", err)
	}
	if err := owner.Listen(); err != nil {
		t.Fatal(err)
	}
	if got, err := echo.Call(t.Context(), proxy, "hello"); got != "hello" {
		t.Errorf("a third process got %q, %v", got, err)
	}
	object.Close()
	if _, err := echo.Call(t.Context(), proxy, "hello"); !IsKind(err, NotFound) {
		t.Errorf("a closed object gave %v", err)
	}
}

func TestOneWayCallsKeepTheirOrder(t *testing.T) {
	_, stub, client := serve(t, 8)
	const calls = 2000
	got := make(chan int, calls)
	notify.Handle(stub, func(_ context.Context, n int) { got <- n })
	for i := range calls {
		if err := notify.Send(client.ContextObject(), i); err != nil {
			t.Fatal(err)
		}
	}
	for i := range calls {
		if n := <-got; n != i {
			t.Fatalf("call %d arrived in place %d", n, i)
		}
	}
}

func TestThePoolIsBounded(t *testing.T) {
	const threads, calls = 3, 12
	_, stub, client := serve(t, threads)
	var running, most atomic.Int32
	entered, release := make(chan struct{}, calls), make(chan struct{})
	echo.Handle(stub, func(context.Context, string) (string, error) {
		if n := running.Add(1); n > threads {
			most.Store(n)
		}
		defer running.Add(-1)
		entered <- struct{}{}
		<-release
		return "", nil
	})
	done := make(chan error)
	for range calls {
		go func() {
			_, err := echo.Call(t.Context(), client.ContextObject(), "")
			done <- err
		}()
	}
	for range threads {
		<-entered
	}
	for range calls {
		release <- struct{}{}
		if err := <-done; err != nil {
			t.Error(err)
		}
	}
	if most.Load() != 0 {
		t.Errorf("%d calls ran at once in a pool of %d", most.Load(), threads)
	}
}

func TestCallsThatLeaveThePoolKeepNoOtherOut(t *testing.T) {
	const calls = 5
	server, stub, client := serve(t, 1)
	waiting, release := make(chan struct{}), make(chan struct{})
	echo.Handle(stub, func(ctx context.Context, s string) (string, error) {
		LeavePool(ctx)
		LeavePool(ctx)
		waiting <- struct{}{}
		<-release
		return s, nil
	})
	notify.Handle(stub, func(context.Context, int) { close(release) })
	done := make(chan error)
	for range calls {
		go func() {
			_, err := echo.Call(t.Context(), client.ContextObject(), "")
			done <- err
		}()
		<-waiting
	}
	if err := notify.Send(join(t, server, 1).ContextObject(), 0); err != nil {
		t.Fatal(err)
	}
	for range calls {
		if err := <-done; err != nil {
			t.Error(err)
		}
	}
}

func TestNestedCallsNeedNoThread(t *testing.T) {
	_, stub, client := serve(t, 1)
	back := client.NewStub(testInterface)
	for _, own := range []*Stub{stub, back} {
		bounce.Handle(own, func(ctx context.Context, args bounceArgs) (int, error) {
			if args.Left == 0 {
				return 0, nil
			}
			n, err := bounce.Call(ctx, args.Back, bounceArgs{Back: own, Left: args.Left - 1})
			return n + 1, err
		})
	}
	if n, err := bounce.Call(t.Context(), client.ContextObject(), bounceArgs{Back: back, Left: 9}); n != 9 || err != nil {
		t.Errorf("bounced %d times, %v", n, err)
	}
}

func TestDeathEndsCallsAndIsNoticed(t *testing.T) {
	server, stub, client := serve(t, 1)
	echo.Handle(stub, func(ctx context.Context, _ string) (string, error) {
		server.Close()
		<-ctx.Done()
		return "", nil
	})
	notices := make(chan string, 2)
	remote := client.ContextObject()
	if _, err := remote.LinkToDeath(func() { notices <- "linked" }); err != nil {
		t.Fatal(err)
	}
	unlink, _ := remote.LinkToDeath(func() { notices <- "unlinked" })
	unlink()
	if _, err := echo.Call(t.Context(), remote, ""); !errors.Is(err, ErrDead) {
		t.Errorf("the call gave %v", err)
	}
	if got := <-notices; got != "linked" {
		t.Errorf("the %s listener was told", got)
	}
	if _, err := remote.LinkToDeath(func() {}); !errors.Is(err, ErrDead) {
		t.Errorf("linking to the dead gave %v", err)
	}
}

func TestAReceiverThatDoesNotReadCostsBoundedMemory(t *testing.T) {
	_, stub, client := serve(t, 1)
	stuck := make(chan struct{})
	defer close(stuck)
	flood.Handle(stub, func(context.Context, []byte) { <-stuck })
	const chunk = 64 << 10
	for sent := 0; ; sent += chunk {
		if err := flood.Send(client.ContextObject(), make([]byte, chunk)); errors.Is(err, ErrBufferFull) {
			return
		} else if err != nil || sent > 8*MaxTransaction {
			t.Fatalf("after %d bytes: %v", sent, err)
		}
	}
}

func TestIdentityCarriesThroughLocalCalls(t *testing.T) {
	local := Open("unused", 1).NewStub(testInterface)
	whoCalls.Handle(local, func(ctx context.Context, _ None) (Caller, error) { return CallerOf(ctx), nil })
	app := Caller{PID: 42, UID: 10001}
	serving := &callContext{Context: t.Context(), incoming: Incoming{Caller: app}}
	var got []Caller
	for _, ctx := range []context.Context{serving, t.Context()} {
		caller, _ := whoCalls.Call(ctx, local, None{})
		got = append(got, caller)
	}
	if diff := cmp.Diff([]Caller{app, self()}, got); diff != "" {
		t.Error(diff)
	}
}
