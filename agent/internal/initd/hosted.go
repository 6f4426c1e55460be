//go:build linux

package initd

import (
	"os"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/initd/buildprop"
	"github.com/zygotelab/zygotelab/agent/internal/initd/installd"
	"github.com/zygotelab/zygotelab/agent/internal/initd/logd"
	"github.com/zygotelab/zygotelab/agent/internal/initd/property"
	"github.com/zygotelab/zygotelab/agent/internal/initd/servicemanager"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

const (
	socketDir = "/dev/socket"
	// hostedThreads is the size of init's Binder pool. Most calls to init block, for a service, a property or a log entry.
	hostedThreads = 1024
)

// hostServices starts, inside init, the Binder services that are separate daemons on a phone.
func hostServices(properties *property.Store) error {
	// Remove the sockets from before a reboot.
	if err := os.RemoveAll(socketDir); err != nil {
		return err
	}
	if err := os.Mkdir(socketDir, 0o755); err != nil {
		return err
	}
	log, err := logd.Listen(alog.Socket)
	if err != nil {
		return err
	}
	if err := log.ListenForOutput(alog.OutputSocket); err != nil {
		return err
	}
	process, contextObject := binder.OpenContextManager(binder.DeviceDomain, hostedThreads, ipc.IServiceManager)
	var hosted []ipc.NamedService
	publish := func(name, token string) *binder.Stub {
		stub := process.NewStub(token)
		hosted = append(hosted, ipc.NamedService{Name: name, Interface: token, Binder: stub})
		return stub
	}
	properties.Serve(publish(ipc.ServiceProperty, ipc.IProperties))
	log.Serve(publish(ipc.ServiceLog, ipc.ILog))
	installd.ServeAppData(publish(ipc.ServiceInstalld, ipc.IInstalld), "/data/data")
	installd.ServeOOMScores(publish(ipc.ServiceLMKD, ipc.ILMKD))
	if err := servicemanager.New(contextObject).Add(hosted...); err != nil {
		return err
	}
	return process.Listen()
}

// initialProperties returns the properties that the device boots with.
// started is the monotonic clock's reading when init began, which is published for timing the boot.
func initialProperties(started time.Duration) (sysprop.Properties, error) {
	build, err := os.ReadFile("/system/build.prop")
	if err != nil {
		return nil, err
	}
	p, err := buildprop.Resolve(sysprop.Parse(string(build)), sysprop.Parse(os.Getenv(bootenv.Properties)), os.Getenv(bootenv.Device))
	if err != nil {
		return nil, err
	}
	p[sysprop.MarkInit] = sysprop.FormatMark(started)
	return p, nil
}
