//go:build linux

package zygote

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/preload"
	"github.com/zygotelab/zygotelab/agent/internal/procname"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

// The roles of app_process, which its first argument names.
const (
	RoleZygote      = "--zygote"
	RoleParked      = "--usap"
	RoleApplication = "--application"
	RoleWrapped     = "--wrapped"
)

const (
	parkedName     = "usap64"
	preInitialized = "<pre-initialized>"
)

// The descriptors that a child inherits. A direct spawn has no control socket.
const (
	resourcesFD = 3
	controlFD   = 4
)

// ErrRemovedFromPool is how BecomeApp tells a parked process to exit, because the zygote has closed its control socket.
var ErrRemovedFromPool = errors.New("removed from the pool")

// InheritedResources maps what the zygote preloaded.
func InheritedResources() (preload.Resources, error) { return preload.Map(resourcesFD) }

// activityManagerVariable is the environment variable that gives a child the activity manager, as binder.Flatten wrote it.
const activityManagerVariable = "ZYGOTE_ACTIVITY_MANAGER"

// InheritedActivityManager returns the flattened reference from the zygote, or "" if the zygote did not have it yet.
func InheritedActivityManager() string { return os.Getenv(activityManagerVariable) }

// BecomeApp returns once this child of the zygote has an app's identity: at once after a
// direct spawn, and in a parked process when a request has specialised it.
func BecomeApp(role string, args []string) (seq uint64, source android.ForkSource, err error) {
	if role == RoleParked {
		seq, err = awaitRequest()
		return seq, android.ForkPool, err
	}
	if role == RoleWrapped {
		if err := reportPID(); err != nil {
			return 0, "", err
		}
	}
	if len(args) == 0 {
		return 0, "", errors.New("no start sequence number")
	}
	procname.Set(preInitialized)
	seq, err = strconv.ParseUint(args[0], 10, 64)
	return seq, android.ForkSpawn, err
}

func awaitRequest() (uint64, error) {
	procname.Set(parkedName)
	control := unixsock.Adopt(controlFD)
	defer control.Close()
	requests := protocol.NewReader(control)
	if _, err := control.Write([]byte{0}); err != nil {
		return 0, ErrRemovedFromPool
	}
	args, err := protocol.ReadArguments(requests)
	if err != nil {
		return 0, ErrRemovedFromPool
	}
	request, err := protocol.ParseSpawn(args)
	if err != nil {
		return 0, err
	}
	if err := assumeIdentity(request); err != nil {
		return 0, fmt.Errorf("specialise: %w", err)
	}
	procname.Set(preInitialized)
	_, err = control.Write([]byte{0})
	return request.Seq, err
}

// assumeIdentity sets the groups, gid and uid of every thread. The uid comes last, because changing it drops the capabilities.
func assumeIdentity(request protocol.Spawn) error {
	if err := syscall.Setgroups(request.Groups); err != nil {
		return os.NewSyscallError("setgroups", err)
	}
	if err := syscall.Setresgid(request.GID, request.GID, request.GID); err != nil {
		return os.NewSyscallError("setresgid", err)
	}
	return os.NewSyscallError("setresuid", syscall.Setresuid(request.UID, request.UID, request.UID))
}

// reportPID echoes a byte on the control socket, from which the zygote learns the pid of an app that a wrapper started.
func reportPID() error {
	control := unixsock.Adopt(controlFD)
	defer control.Close()
	oneByte := make([]byte, 1)
	if _, err := io.ReadFull(control, oneByte); err != nil {
		return fmt.Errorf("the wrapper closed the zygote's socket: %w", err)
	}
	_, err := control.Write(oneByte)
	return err
}
