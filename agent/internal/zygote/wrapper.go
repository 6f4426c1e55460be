//go:build linux

package zygote

import (
	"fmt"
	"io"
	"strconv"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/procname"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

// wrapperTimeout is how long a wrapper has to start the app. Later requests on the connection wait meanwhile.
const wrapperTimeout = 5 * time.Second

// startWrapped runs an app under the user's wrapper command, and returns the app's pid. The wrapper may
// fork, so the pid comes from the credentials that the kernel attaches to a byte sent by the app.
func (s *spawner) startWrapped(request protocol.Spawn) (int, error) {
	args := []string{"sh", "-c", request.InvokeWith + ` "$@"`, "sh",
		s.appProcess, RoleWrapped, strconv.FormatUint(request.Seq, 10), procname.Padding()}
	wrapper, fd, err := s.startWithControl("/system/bin/sh", args, identityOf(request), func() {})
	if err != nil {
		return 0, err
	}
	pid, err := wrappedPID(fd)
	if err != nil {
		_ = syscall.Kill(wrapper, syscall.SIGKILL) // the wrapper may have exited already
		return 0, fmt.Errorf("the wrapper %q did not start the app: %w", request.InvokeWith, err)
	}
	return pid, nil
}

func wrappedPID(fd int) (int, error) {
	control := unixsock.Adopt(fd)
	defer control.Close()
	if err := syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_PASSCRED, 1); err != nil {
		return 0, err
	}
	if err := control.SetDeadline(time.Now().Add(wrapperTimeout)); err != nil {
		return 0, err
	}
	// The app replies only after it has read this byte, so SO_PASSCRED is already set when it does.
	if _, err := control.Write([]byte{0}); err != nil {
		return 0, err
	}
	n, sender, err := control.ReadCred(make([]byte, 1))
	if n == 0 && err == nil {
		err = io.EOF
	}
	return sender.PID, err
}
