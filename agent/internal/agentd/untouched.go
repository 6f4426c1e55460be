//go:build linux

package agentd

import (
	"context"
	"net"
	"os"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link"
)

// noteUse removes the marker of an untouched device before serve gets its first stream that may change the device.
// The device thus remembers its use for a controller that starts later.
func noteUse(marker string, serve func(context.Context, string, net.Conn)) func(context.Context, string, net.Conn) {
	removeMarker := sync.OnceFunc(func() { _ = os.Remove(marker) }) // after a plain reboot there is no marker
	return func(ctx context.Context, service string, stream net.Conn) {
		switch service {
		case string(link.Watch), string(link.Logs), string(link.Processes), string(link.Packages), string(link.Tasks):
		case string(link.Screenshot), string(link.ScreenVersions):
		case string(link.Install):
			// Every device gets its fleet's apps, and the controller has a record of any other app that it installs.
		default:
			removeMarker()
		}
		serve(ctx, service, stream)
	}
}

func isUntouched() bool {
	_, err := os.Lstat(link.UntouchedMarker)
	return err == nil
}
