package devicelink

import (
	"bytes"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestThrottle(t *testing.T) {
	alreadyEnded := make(chan struct{})
	close(alreadyEnded)
	const chunks, chunkBytes = 4, 1000
	for name, c := range map[string]struct {
		slowdown    *Slowdown
		read, write time.Duration
	}{
		"full speed":               {},
		"latency does not add up":  {slowdown: &Slowdown{Latency: time.Second}, read: time.Second},
		"bandwidth, both ways":     {slowdown: &Slowdown{BytesPerSecond: 2000}, read: 2 * time.Second, write: 2 * time.Second},
		"the end cuts waits short": {slowdown: &Slowdown{Latency: time.Hour, BytesPerSecond: 2000, Ended: alreadyEnded}},
	} {
		t.Run(name, func(t *testing.T) {
			// The clock in here is simulated, so the durations are exact.
			synctest.Test(t, func(t *testing.T) {
				near, far := net.Pipe()
				defer near.Close()
				throttled := newThrottle(t.Context(), near)
				throttled.slowdown.Store(c.slowdown)
				sent := bytes.Repeat([]byte("0123456789"), chunks*chunkBytes/10)
				go func() {
					for chunk := range slices.Chunk(sent, chunkBytes) {
						_, _ = far.Write(chunk) // the reader notices a failure
					}
					_, _ = io.Copy(io.Discard, far)
				}()
				began, got := time.Now(), make([]byte, len(sent))
				_, err := io.ReadFull(throttled, got)
				if took := time.Since(began); err != nil || took != c.read || !bytes.Equal(got, sent) {
					t.Errorf("reading took %v, want %v (%v)", took, c.read, err)
				}
				began = time.Now()
				n, err := throttled.Write(sent)
				if took := time.Since(began); err != nil || took != c.write || n != len(sent) {
					t.Errorf("writing %d bytes took %v, want %v (%v)", n, took, c.write, err)
				}
			})
		})
	}
}
