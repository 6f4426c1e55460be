package server

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sync/semaphore"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// Ports that must survive a controller's restart are selected below the kernel's ephemeral
// range, where an outgoing connection could take the port while no controller runs.
const (
	firstStablePort = 10000
	stablePortCount = 32768 - firstStablePort
)

// listenOnStablePort picks a port below the ephemeral range. It picks at random, so that neither
// another lab nor a later lease is likely to get a port that an adb server is still dialling.
func listenOnStablePort(host netip.Addr) (listener net.Listener, err error) {
	for range 200 {
		listener, err = listenOn(netip.AddrPortFrom(host, firstStablePort+rand.N[uint16](stablePortCount)))
		if !errors.Is(err, syscall.EADDRINUSE) {
			break
		}
	}
	return listener, err
}

func listenOn(address netip.AddrPort) (net.Listener, error) {
	if address.Addr().Is4() {
		return net.Listen("tcp4", address.String())
	}
	return net.Listen("tcp", address.String())
}

// acceptRetryDelay is the pause after a failure to accept, such as a lack of descriptors.
const acceptRetryDelay = 100 * time.Millisecond

// serveAll hands connections to serve, up to limit at once, and closes any beyond the limit. When ctx ends,
// serveAll closes the listener and every connection. It returns once every call of serve has returned.
func serveAll(ctx context.Context, listener net.Listener, limit int64, serve func(context.Context, net.Conn)) {
	var served sync.WaitGroup
	defer served.Wait()
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	slots := semaphore.NewWeighted(limit)
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(acceptRetryDelay)
			continue
		}
		if !slots.TryAcquire(1) {
			_ = conn.Close()
			continue
		}
		served.Go(func() {
			defer slots.Release(1)
			defer conn.Close()
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			serve(ctx, conn)
		})
	}
}

// untilHangUp returns a context that ends when the client disconnects. Anything more that the client sends is discarded.
func untilHangUp(ctx context.Context, conn net.Conn) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, conn)
	}()
	return ctx, cancel
}

// writeText ignores errors: if the client has disconnected, the next read fails too.
func writeText(client io.Writer, text string) { _, _ = io.WriteString(client, text) }
