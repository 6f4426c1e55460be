package attach

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	// queryTimeout bounds a command that a healthy device answers at once.
	queryTimeout = 30 * time.Second
	// restoreTimeout is long, since putting back a compile mode compiles the app.
	restoreTimeout = 5 * time.Minute
	// bootTimeout is how long a device counts as booting. After that it counts as offline, and nothing waits for it.
	bootTimeout = 2 * time.Minute
)

// claim keeps one device linked to the controller whenever its server has it.
type claim struct {
	runtime    *Runtime
	device     adbclient.Device
	spec       runtime.Spec
	attachment runtime.Attachment
	tracker    *tracker
	stop       context.CancelFunc
	// done closes when run has returned.
	done chan struct{}
	// linked is nil while the device has no link.
	linked atomic.Pointer[connection]
}

func (c *claim) instance() runtime.Instance {
	host, _, _ := net.SplitHostPort(c.device.Server.Address())
	return runtime.Instance{
		ID: c.spec.Device + "/" + c.spec.Nonce, Device: c.spec.Device, Fleet: c.spec.Fleet, Nonce: c.spec.Nonce, Node: host, Running: true,
	}
}

func (c *claim) run(ctx context.Context) {
	defer close(c.done)
	for ctx.Err() == nil {
		presence, unchanged := c.tracker.watch(ctx, c.device.Serial)
		c.attachment.Report(presence)
		if presence == online {
			c.keepLinked(unchanged)
		}
		<-unchanged.Done()
	}
}

var errBooting = errors.New("it has not completed its boot")

// keepLinked links a device that adb can use, and links it again after any failure, until ctx ends.
func (c *claim) keepLinked(ctx context.Context) {
	began := time.Now()
	for pause := firstRetry; ctx.Err() == nil; pause = min(2*pause, maxRetry) {
		err := c.link(ctx)
		stillBooting := errors.Is(err, errBooting) && time.Since(began) < bootTimeout
		if err != nil && !stillBooting && ctx.Err() == nil {
			c.attachment.Report(absent(api.StateOffline, "%v", err))
		}
		sleep(ctx, pause)
	}
}

// link looks at the device, and then serves one link to its end.
func (c *claim) link(ctx context.Context) error {
	// The lab's addresses may have changed since the device was attached.
	if isOwnDevice(ctx, c.device, c.runtime.config.OwnAddresses()) {
		return errors.New("its address is now one of this lab's own")
	}
	features, err := c.readFeatures(ctx)
	if err != nil {
		return err
	}
	conn, err := connect(ctx, c.device, c.runtime.ledgers)
	if err != nil {
		return err
	}
	if !conn.info.BootCompleted {
		return errBooting
	}
	c.linked.Store(conn)
	defer c.linked.Store(nil)
	c.warnIfFailed(c.restore(ctx)) // what a crash or an unplugging has left
	services := newServices(ctx, c, conn, runtime.Presence{
		State: api.StateOffline, APILevel: conn.info.APILevel, Density: conn.info.Density, Locale: conn.info.Locale, ADBFeatures: features,
	})
	defer services.idle.Stop()
	hello := link.Hello{Device: c.spec.Device, Instance: c.spec.Nonce, Secret: c.spec.Secret, Boot: rand.Text()}
	return devicelink.ActAsDevice(ctx, c.attachment.Dial(), hello, services.serve)
}

var featureName = regexp.MustCompile(`^[\w.-]{1,64}$`)

// readFeatures returns the device's own features, which the lab's adb clients can use because their streams pass through unchanged.
func (c *claim) readFeatures(ctx context.Context) (string, error) {
	const maxFeatures = 50 // they must fit a direct port's handshake
	features, err := c.device.Features(ctx)
	if err != nil {
		return "", err
	}
	if !slices.Contains(features, "shell_v2") {
		return "", errors.New("its adbd lacks the feature shell_v2: the lab needs Android 7 or later")
	}
	// delayed_ack belongs to the transport, which ends at the server.
	features = slices.DeleteFunc(features, func(name string) bool { return name == "delayed_ack" || !featureName.MatchString(name) })
	return strings.Join(features[:min(len(features), maxFeatures)], ","), nil
}

// restore puts back the settings of a device that is linked.
func (c *claim) restore(ctx context.Context) error {
	conn := c.linked.Load()
	if conn == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, restoreTimeout)
	defer cancel()
	return conn.phone.Restore(ctx)
}

func (c *claim) warnIfFailed(restoreErr error) {
	if restoreErr != nil {
		c.runtime.config.Logger.Warn("cannot put back a device's settings yet", "device", c.spec.Device, "error", restoreErr)
	}
}
