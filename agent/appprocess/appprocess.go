//go:build linux

// Package appprocess is the main function of app_process, the one binary of the
// zygote and all apps. An image with extra Go apps links them beside it; programs
// have no other use for it.
package appprocess

import (
	"errors"
	"os"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/activitythread"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/gotune"
	"github.com/zygotelab/zygotelab/agent/internal/procname"
	"github.com/zygotelab/zygotelab/agent/internal/zygote"

	_ "github.com/zygotelab/zygotelab/agent/apps/launcher" // on every device
	_ "github.com/zygotelab/zygotelab/agent/apps/sample"   // on every device
)

// Main takes the role that the first argument names, and does not return.
func Main() {
	procname.Claim()
	err := run(os.Args[1:])
	alog.Flush()
	if errors.Is(err, zygote.ErrDismissed) {
		os.Exit(0)
	}
	_, _ = os.Stderr.WriteString("app_process: " + err.Error() + "\n")
	os.Exit(1)
}

func run(args []string) error {
	if len(args) > 0 {
		switch args[0] {
		case zygote.RoleZygote:
			gotune.TendHeap()
			return zygote.Main(args[1:])
		case zygote.RoleParked, zygote.RoleApplication, zygote.RoleWrapped:
			return runApp(args[0], args[1:])
		}
	}
	return errors.New("this device runs no DEX: only init and the zygote start app_process")
}

func runApp(role string, args []string) error {
	resources, err := zygote.InheritedResources()
	if err != nil {
		return err
	}
	thread, err := activitythread.Prepare(activitythread.Env{Resources: resources.Lookup, ActivityManager: zygote.InheritedActivityManager()})
	if err != nil {
		return err
	}
	seq, source, err := zygote.Become(role, args)
	if err != nil {
		return err
	}
	// Most app processes are gone by then, and need not pay for this at launch.
	time.AfterFunc(time.Second, gotune.TendHeap)
	thread.Main(seq, source)
	return errors.New("the main looper ended")
}
