//go:build linux

package initd

import (
	"os"
	"runtime"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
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

// initialProperties returns the image's properties, overridden by the fleet's, with defaults for the ABIs and the serial.
// started is the monotonic clock's reading when init began, which is published for timing the boot.
func initialProperties(started time.Duration) (sysprop.Properties, error) {
	build, err := os.ReadFile("/system/build.prop")
	if err != nil {
		return nil, err
	}
	p := sysprop.Parse(string(build) + "\n" + os.Getenv(bootenv.Properties))
	fill := func(name, value string) {
		if p[name] == "" {
			p[name] = value
		}
	}
	abi64, abi32 := "x86_64", "x86"
	if runtime.GOARCH == "arm64" {
		abi64, abi32 = "arm64-v8a", "armeabi-v7a,armeabi"
	}
	fill("ro.product.cpu.abi", abi64)
	fill("ro.product.cpu.abilist64", abi64)
	if p["ro.zygote"] == "zygote64_32" {
		fill("ro.product.cpu.abilist32", abi32)
		fill(android.PropABIList, p["ro.product.cpu.abilist64"]+","+p["ro.product.cpu.abilist32"])
	}
	fill(android.PropABIList, p["ro.product.cpu.abilist64"])
	fill(android.PropSerial, os.Getenv(bootenv.Device))
	fill("ro.boot.serialno", p[android.PropSerial])
	delete(p, android.PropBootCompleted)
	p[sysprop.MarkInit] = sysprop.FormatMark(started)
	return p, nil
}
