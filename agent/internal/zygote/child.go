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

// ErrDismissed tells a parked process that the zygote no longer needs it.
var ErrDismissed = errors.New("dismissed from the pool")

// InheritedResources maps what the zygote preloaded.
func InheritedResources() (preload.Resources, error) { return preload.Map(resourcesFD) }

// activityManagerVariable holds a flattened reference in a child's environment.
const activityManagerVariable = "ZYGOTE_ACTIVITY_MANAGER"

// InheritedActivityManager returns what the zygote had found when it started this process, or "".
func InheritedActivityManager() string { return os.Getenv(activityManagerVariable) }

// Become returns once this child of the zygote is an app process: at once after a
// direct spawn, and in a parked process when a request has specialised it.
func Become(role string, args []string) (seq uint64, source android.ForkSource, err error) {
	if role == RoleParked {
		seq, err = awaitRequest()
		return seq, android.ForkPool, err
	}
	if role == RoleWrapped {
		if err := greetZygote(); err != nil {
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
		return 0, ErrDismissed
	}
	args, err := protocol.ReadArguments(requests)
	if err != nil {
		return 0, ErrDismissed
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

// assumeIdentity changes every thread. Leaving uid 0 drops the capabilities, so it comes last.
func assumeIdentity(request protocol.Spawn) error {
	if err := syscall.Setgroups(request.Groups); err != nil {
		return os.NewSyscallError("setgroups", err)
	}
	if err := syscall.Setresgid(request.GID, request.GID, request.GID); err != nil {
		return os.NewSyscallError("setresgid", err)
	}
	return os.NewSyscallError("setresuid", syscall.Setresuid(request.UID, request.UID, request.UID))
}

// greetZygote lets the zygote learn the pid of a process that a wrapper started.
func greetZygote() error {
	control := unixsock.Adopt(controlFD)
	defer control.Close()
	word := make([]byte, 1)
	if _, err := io.ReadFull(control, word); err != nil {
		return fmt.Errorf("the wrapper closed the zygote's socket: %w", err)
	}
	_, err := control.Write(word)
	return err
}
