//go:build linux

package initd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/initd/rc"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// If a critical service exits criticalExits times within criticalWindow, the device shuts down.
const (
	criticalExits  = 5
	criticalWindow = 4 * time.Minute
)

// service is a declared service and its current state.
type service struct {
	*rc.Service
	// pid is also the id of the service's process group, and 0 while it is down.
	pid       int
	shouldRun bool
	// killed is set when init ends the process on request. Such an exit is no failure, and the next start does not wait.
	killed  bool
	started time.Duration

	// exits counts the exits since firstExit, which begins the current criticalWindow.
	firstExit time.Duration
	exits     int
}

func (s *service) signal(signal syscall.Signal) {
	if s.pid != 0 {
		_ = syscall.Kill(-s.pid, signal) // the group may be empty by now
	}
}

func (s *service) kill() {
	s.killed = s.pid != 0
	s.signal(syscall.SIGKILL)
}

func (d *daemon) start(s *service) {
	s.shouldRun = true
	if s.pid != 0 {
		return
	}
	s.started = clock.Now()
	pid, err := d.spawn(s)
	if err != nil {
		d.handleExit(s, "could not start: "+err.Error())
		return
	}
	s.pid = pid
	d.setState(s, "running")
}

func (d *daemon) stop(s *service) {
	s.shouldRun = false
	if s.pid == 0 {
		d.setState(s, "stopped")
	}
	s.kill()
}

func (d *daemon) setState(s *service, state string) {
	var changes []ipc.Property
	for name := range strings.FieldsSeq(s.Name + " " + s.Alias) {
		changes = append(changes,
			ipc.Property{Name: sysprop.ServiceState(name), Value: state},
			ipc.Property{Name: sysprop.ServiceMark(name), Value: sysprop.FormatMark(s.started)})
	}
	if err := d.properties.Set(changes...); err != nil {
		logf("service %s: %v", s.Name, err)
	}
}

func (d *daemon) spawn(s *service) (int, error) {
	args, err := d.expand(s.Args)
	if err != nil {
		return 0, err
	}
	attr := &syscall.ProcAttr{
		Env:   slices.Concat(d.environment, s.Environment),
		Files: []uintptr{0, 1, 2},
		Sys:   &syscall.SysProcAttr{Setpgid: true, Credential: credentialOf(s.Service)},
	}
	if s.LabEnvironment {
		attr.Env = append(attr.Env, slices.DeleteFunc(os.Environ(), func(v string) bool { return !strings.HasPrefix(v, bootenv.Prefix) })...)
	}
	for _, socket := range s.Sockets {
		path := filepath.Join(socketDir, socket.Name)
		_ = os.Remove(path) // the file exists only if the service is restarting
		fd, err := unixsock.ListenFD(path)
		if err != nil {
			return 0, err
		}
		defer syscall.Close(fd)
		if err := setOwnership(path, socket.Ownership); err != nil {
			return 0, err
		}
		attr.Env = append(attr.Env, "ANDROID_SOCKET_"+socket.Name+"="+strconv.Itoa(len(attr.Files)))
		attr.Files = append(attr.Files, uintptr(fd))
	}
	path := args[0]
	args[0] = cmp.Or(s.Alias, path)
	return syscall.ForkExec(path, args, attr)
}

func credentialOf(s *rc.Service) *syscall.Credential {
	if s.UID == 0 && len(s.Groups) == 0 {
		return nil
	}
	credential := &syscall.Credential{Uid: uint32(s.UID)}
	for _, group := range s.Groups {
		credential.Groups = append(credential.Groups, uint32(group))
		credential.Gid = credential.Groups[0]
	}
	return credential
}

// reap collects every child that has ended, orphans included.
func (d *daemon) reap() {
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, syscall.WNOHANG, nil)
		if errors.Is(err, syscall.EINTR) {
			continue
		} else if pid <= 0 {
			return
		}
		for _, s := range d.services {
			if s.pid == pid {
				d.handleExit(s, describeExit(status))
			}
		}
	}
}

func describeExit(status syscall.WaitStatus) string {
	if status.Signaled() {
		return fmt.Sprintf("was killed by signal %d", status.Signal())
	}
	return fmt.Sprintf("exited with status %d", status.ExitStatus())
}

// handleExit kills what is left of a service's process group, and schedules a restart if the service should be running.
func (d *daemon) handleExit(s *service, how string) {
	if !s.OneShot {
		s.signal(syscall.SIGKILL)
	}
	requested := s.killed
	s.pid, s.killed = 0, false
	if d.shutdown != nil {
		return
	}
	logf("service %s %s", s.Name, how)
	d.runCommands(s.OnExit)
	if s.OneShot || !s.shouldRun {
		s.shouldRun = false
		d.setState(s, "stopped")
		return
	}
	if requested {
		d.runCommands(s.OnRestart)
		d.start(s)
		return
	}
	now := clock.Now()
	if s.exits == 0 || now-s.firstExit > criticalWindow {
		s.firstExit, s.exits = now, 0
	}
	s.exits++
	if s.Critical && s.exits >= criticalExits {
		d.shutdown = &shutdownRequest{failure: fmt.Errorf("critical service %s exited %d times within %v", s.Name, s.exits, criticalWindow)}
		return
	}
	d.setState(s, "restarting")
	d.runCommands(s.OnRestart)
	time.AfterFunc(s.started+d.restartDelay-now, func() {
		d.post(func() {
			if s.shouldRun {
				d.start(s)
			}
		})
	})
}
