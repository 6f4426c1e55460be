package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// LogFile is the entry of the home that takes a background controller's log.
const LogFile = "controller.log"

// maxLogBytes is the size past which a start sets the log aside, in place of the one before.
const maxLogBytes = 8 << 20

// parentVariable tells a controller that the descriptor after stderr leads to its starter.
const parentVariable = "ZYGOTELAB_BACKGROUND"

// notice is what a starting controller tells its starter.
type notice struct {
	Progress string
	Ready    bool
	Error    string
	Code     api.Code
	Held     bool
}

func (n notice) err() error {
	switch {
	case n.Held:
		return orchestrator.ErrRunning
	case n.Code != "":
		return api.Errorf(n.Code, "%s", n.Error)
	}
	return errors.New(n.Error)
}

func (d Daemon) openLog() (*os.File, error) {
	if err := os.MkdirAll(d.Home, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(d.Home, LogFile)
	if info, err := os.Stat(path); err == nil && info.Size() > maxLogBytes {
		if err := os.Rename(path, path+".old"); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
}

func (d Daemon) spawn(ctx context.Context) (stop func(), err error) {
	log, err := d.openLog()
	if err != nil {
		return nil, fmt.Errorf("cannot use the lab's home: %w: set LAB_HOME to a directory that you can write", err)
	}
	defer log.Close()
	notices, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer notices.Close()
	cmd := exec.Command(d.Command[0], d.Command[1:]...)
	cmd.Env = append(slices.Clip(d.Env), parentVariable+"=1")
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = d.Home, log, log, []*os.File{theirs}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	err = cmd.Start()
	_ = theirs.Close()
	if err != nil {
		return nil, fmt.Errorf("cannot start the controller: %w", err)
	}
	stop = func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
	}
	defer context.AfterFunc(ctx, func() { _ = notices.Close() })()
	for decoder := json.NewDecoder(notices); ; {
		var n notice
		switch err := decoder.Decode(&n); {
		case err != nil:
			stop()
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			return nil, fmt.Errorf("the controller ended as it started (%s): see %s", cmd.ProcessState, log.Name())
		case n.Ready:
			return stop, nil
		case n.Error != "":
			stop()
			return nil, n.err()
		default:
			d.Progress(n.Progress)
		}
	}
}

// exitPatience bounds the wait for a process that has nothing left to do but end. One
// that nobody reaps never seems to.
const exitPatience = 2 * time.Second

func awaitExit(ctx context.Context, pid int) {
	for deadline := time.Now().Add(exitPatience); ctx.Err() == nil && time.Now().Before(deadline) && syscall.Kill(pid, 0) == nil; {
		time.Sleep(retryInterval)
	}
}

// Starter is the command that started this controller in the background, and waits to hear how that went.
type Starter struct{ pipe *os.File }

// Parent returns this process's starter. If it has none, its methods do nothing.
func Parent() Starter {
	if os.Getenv(parentVariable) == "" {
		return Starter{}
	}
	_ = os.Unsetenv(parentVariable)
	const descriptor = 3
	syscall.CloseOnExec(descriptor)
	return Starter{os.NewFile(descriptor, "starter")}
}

// A starter that has gone, or has heard the outcome, needs no more news.
func (s Starter) tell(n notice) { _ = json.NewEncoder(s.pipe).Encode(n) }

// Progress passes on a line for people.
func (s Starter) Progress(line string) { s.tell(notice{Progress: line}) }

// Started gives the outcome of the start.
func (s Starter) Started(err error) {
	n := notice{Ready: true}
	if err != nil {
		n = notice{Error: err.Error(), Code: api.CodeOf(err), Held: errors.Is(err, orchestrator.ErrRunning)}
	}
	s.tell(n)
	_ = s.pipe.Close()
}
