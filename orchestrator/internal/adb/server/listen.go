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
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// Lasting ports lie below those that kernels hand to outgoing connections, which could
// take one while no controller runs.
const (
	firstLastingPort = 10000
	lastingPorts     = 32768 - firstLastingPort
)

// listenOnLastingPort picks a port at random, so that neither another lab nor a later
// lease is likely to get one that an adb server is still dialling.
func listenOnLastingPort(host netip.Addr) (listener net.Listener, err error) {
	for range 200 {
		listener, err = listenOn(netip.AddrPortFrom(host, firstLastingPort+rand.N[uint16](lastingPorts)))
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

// acceptRetry is the pause after a failure to accept, such as a lack of descriptors.
const acceptRetry = 100 * time.Millisecond

// serveAll hands connections to serve, up to limit at once, and closes those beyond. When
// ctx ends it closes the listener and them. It returns once they are all served.
func serveAll(ctx context.Context, listener net.Listener, limit int, serve func(context.Context, net.Conn)) {
	var served sync.WaitGroup
	defer served.Wait()
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	slots := make(chan struct{}, limit)
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(acceptRetry)
			continue
		}
		select {
		case slots <- struct{}{}:
		default:
			_ = conn.Close()
			continue
		}
		served.Go(func() {
			defer func() { <-slots }()
			defer conn.Close()
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			serve(ctx, conn)
		})
	}
}

// untilHangUp returns a context that ends when the client, which has nothing more to say, leaves.
func untilHangUp(ctx context.Context, conn net.Conn) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, conn)
	}()
	return ctx, cancel
}

// say sends text. If the client has gone, the next read tells of it.
func say(client io.Writer, text string) { _, _ = io.WriteString(client, text) }
