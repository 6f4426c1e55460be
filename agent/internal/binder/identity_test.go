//go:build linux

package binder

import (
	"context"
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

const (
	childDomain = "BINDER_TEST_DOMAIN"
	childUID    = 10077
)

// runChild does what a parked process does: it connects as root, and calls as an app.
func runChild(domain string) {
	remote := Open(domain, 1).ContextObject()
	if Connect(remote) != nil || syscall.Setuid(childUID) != nil {
		os.Exit(2)
	}
	if _, err := whoCalls.Call(context.Background(), remote, None{}); err != nil {
		os.Exit(3)
	}
	os.Exit(0)
}

func TestTheKernelNamesTheCallerAsOfItsFirstCall(t *testing.T) {
	testenv.Root(t)
	server, stub, _ := serve(t, 1)
	seen := make(chan Caller, 1)
	whoCalls.Handle(stub, func(ctx context.Context, _ None) (Caller, error) {
		seen <- CallerOf(ctx)
		return Caller{}, nil
	})
	child := exec.Command(os.Args[0])
	child.Env = append(os.Environ(), childDomain+"="+server.domain)
	if err := child.Run(); err != nil {
		t.Fatal(err)
	}
	if got, want := <-seen, (Caller{PID: child.Process.Pid, UID: childUID}); got != want {
		t.Errorf("the caller was %+v, want %+v", got, want)
	}
}

func TestAGreetingCannotClaimAnotherPid(t *testing.T) {
	server, stub, _ := serve(t, 1)
	whoCalls.Handle(stub, func(ctx context.Context, _ None) (Caller, error) { return CallerOf(ctx), nil })
	liar := join(t, server, 1)
	liar.address.pid++
	if got, err := whoCalls.Call(t.Context(), liar.ContextObject(), None{}); got != self() {
		t.Errorf("the caller was %+v, %v", got, err)
	}
	if _, err := server.connectionTo(liar.address); err == nil {
		t.Error("calls to the other pid would go to the liar")
	}
}

func TestMalformedFramesCostOnlyTheirConnection(t *testing.T) {
	server, stub, client := serve(t, 1)
	serveEcho(stub)
	oversized := make([]byte, handshakeSize+headerSize)
	binary.LittleEndian.PutUint32(oversized[handshakeSize:], MaxLargeTransaction+1)
	oversized[handshakeSize+4] = byte(frameCall)
	for name, bytes := range map[string][]byte{
		"short greeting": {1, 2, 3}, "unknown kind": make([]byte, handshakeSize+headerSize), "oversized": oversized,
	} {
		socket, err := unixsock.Dial(server.socketOf(address{}))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := socket.Write(bytes); err != nil {
			t.Fatal(err)
		}
		if answer, err := io.ReadAll(socket); len(answer) > 0 || err != nil {
			t.Errorf("%s: answered %x, %v", name, answer, err)
		}
		_ = socket.Close()
	}
	if _, err := echo.Call(t.Context(), client.ContextObject(), ""); err != nil {
		t.Errorf("another client: %v", err)
	}
}
