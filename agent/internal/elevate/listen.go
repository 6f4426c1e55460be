//go:build linux

// Package elevate stands in for the setuid bit of su and run-as, which a device's no_new_privs disables.
//
// The command, run by the shell user, connects to init. Init starts a helper as root for that one connection. The helper
// runs the same command again as root, with the caller's descriptors, directory, environment, umask and groups. It passes
// the caller's signals on, returns the exit status, and kills the command if the caller ends first.
package elevate

import (
	"errors"
	"os"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

const (
	socketPath  = "/dev/socket/elevate"
	toolboxPath = "/system/bin/toolbox"
	// HelperName is the name under which the toolbox must call Serve.
	HelperName = "elevated"
	// helperSocket is the helper's descriptor for the caller's connection.
	helperSocket = 3
)

// Allowed reports whether a uid may use su and run-as.
func Allowed(uid int) bool { return uid == android.ShellUID || uid == android.RootUID }

// Listen makes init start a helper for each allowed caller. Init reaps the helpers as it does any child.
func Listen() error {
	listener, err := unixsock.Listen(socketPath)
	if err != nil {
		return err
	}
	if err := errors.Join(os.Chmod(socketPath, 0o600), os.Lchown(socketPath, android.ShellUID, android.ShellUID)); err != nil {
		return err
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			if err := startHelper(conn); err != nil {
				alog.Info("init", "su or run-as: "+err.Error())
			}
			_ = conn.Close()
		}
	}()
	return nil
}

func startHelper(conn *unixsock.Conn) error {
	caller, err := conn.Peer()
	if err != nil {
		return err
	}
	if !Allowed(caller.UID) {
		return os.ErrPermission
	}
	var startErr error
	err = conn.Control(func(fd uintptr) {
		_, startErr = syscall.ForkExec(toolboxPath, []string{HelperName}, &syscall.ProcAttr{
			Env: []string{"GOMAXPROCS=1"}, Files: []uintptr{0, 1, 2, helperSocket: fd},
		})
	})
	return errors.Join(err, startErr)
}
