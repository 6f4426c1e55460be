//go:build linux

package binder

import (
	"context"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestALargeParcelDoesNotBlockTheCallsAfterIt(t *testing.T) {
	testenv.Root(t)
	_, stub, client := serve(t, 1)
	client.SendLarge()
	sizes := make(chan int, 2)
	send := OneWay[string](echo)
	send.HandleInline(stub, func(_ context.Context, s string) { sizes <- len(s) })
	sent := []int{4 * MaxTransaction, 1}
	for _, size := range sent {
		if err := send.Send(client.ContextObject(), strings.Repeat("x", size)); err != nil {
			t.Fatalf("sending %d bytes: %v", size, err)
		}
	}
	for _, want := range sent {
		if got := <-sizes; got != want {
			t.Errorf("got %d bytes, want %d", got, want)
		}
	}
}
