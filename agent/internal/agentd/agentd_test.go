//go:build linux

package agentd

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/pidwatch"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

const waitTimeout = time.Minute

// testAgent is an agent whose framework and log are fakes. Tests reach it through a real link.
type testAgent struct {
	*agent
	t       *testing.T
	session *link.Session
	// A test gives the fake services the methods that it needs.
	am, pm, logd *binder.Stub
}

func startAgent(t *testing.T) *testAgent {
	process := binder.Open("agentd-test", 1)
	a := &testAgent{
		agent: &agent{binder: process, outbox: newOutbox(link.Status{}), modeLock: make(chan struct{}, 1)},
		t:     t,
		am:    process.NewStub(ipc.IActivityManager), pm: process.NewStub(ipc.IPackageManager), logd: process.NewStub(ipc.ILog),
	}
	a.log = a.logd
	a.framework.Store(&framework{activities: a.am, packages: a.pm})

	address := "@agentd-test/" + strconv.Itoa(os.Getpid())
	listener, err := net.Listen("unix", address)
	must(t, err)
	defer listener.Close()
	go func() {
		c := controller{address: "unix:" + address}
		if session, err := c.join(); err == nil {
			session.Serve(a.router(c))
		}
	}()
	conn, err := listener.Accept()
	must(t, err)
	a.session, _, err = link.Admit(conn, func(link.Hello) error { return nil })
	must(t, err)
	t.Cleanup(func() { _ = a.session.Close() })
	return a
}

func call[Request, Response any](a *testAgent, method link.Call[Request, Response], request Request) (Response, error) {
	ctx, cancel := context.WithTimeout(a.t.Context(), waitTimeout)
	defer cancel()
	return method.Do(ctx, a.session, request)
}

// reply makes a fake service give a fixed answer.
func reply[Args, Result any](stub *binder.Stub, method binder.Method[Args, Result], result Result, err error) {
	method.Handle(stub, func(context.Context, Args) (Result, error) { return result, err })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func expectError(t *testing.T, err error, kind link.ErrorKind, text string) {
	t.Helper()
	if e, ok := errors.AsType[*link.Error](err); !ok || e.Kind != kind || !strings.Contains(e.Message, text) {
		t.Errorf("got %#v, want %s with %q", err, kind, text)
	}
}

func TestTheFrameworksErrorsKeepTheirKindOnTheLink(t *testing.T) {
	for _, c := range []struct {
		err  error
		kind link.ErrorKind
		text string
	}{
		{binder.ErrDead, link.KindUnavailable, "restarting"},
		{binder.ErrTooLarge, link.KindInvalid, "1 MiB"},
		{binder.Errorf(binder.IllegalArgument, "bad name"), link.KindInvalid, "bad name"},
		{binder.Errorf(binder.NotFound, "no such thing"), link.KindNotFound, "no such thing"},
		{errors.New("other"), link.KindFailed, "other"},
	} {
		a := startAgent(t)
		reply(a.pm, ipc.ListPackages, nil, c.err)
		_, err := call(a, link.Packages, link.None{})
		expectError(t, err, c.kind, c.text)
	}
}

func TestCallsAreUnavailableWhileTheFrameworkStarts(t *testing.T) {
	a := startAgent(t)
	a.framework.Store(nil)
	_, err := call(a, link.Tasks, link.None{})
	expectError(t, err, link.KindUnavailable, "try again")
}

func TestTasksAreListedEvenIfAnAppNeverSettles(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		am := binder.Open("agentd-test", 1).NewStub(ipc.IActivityManager)
		ipc.AwaitSettled.Handle(am, func(ctx context.Context, _ ipc.None) (ipc.None, error) {
			<-ctx.Done()
			return ipc.None{}, ctx.Err()
		})
		reply(am, ipc.GetTasks, make([]android.Task, 2), nil)
		listed, err := tasks(t.Context(), &framework{activities: am}, link.None{})
		must(t, err)
		expect(t, len(listed), 2)
	})
}

func TestPackagesListTheirIconsWithTheBestLabel(t *testing.T) {
	a := startAgent(t)
	name := func(class string) android.ComponentName { return android.ComponentName{Package: "a", Class: class} }
	reply(a.pm, ipc.ListPackages, []ipc.PackageSummary{
		{InstalledApp: android.InstalledApp{Package: "a", UID: 10001}, Digest: "d"}, {InstalledApp: android.InstalledApp{Package: "b"}},
	}, nil)
	reply(a.pm, ipc.QueryIntent, []ipc.Match{
		{Component: android.Component{Name: name("One"), Label: "Own"}, AppLabel: "App"},
		{Component: android.Component{Name: name("Two")}, AppLabel: "App"},
		{Component: android.Component{Name: name("Three")}},
	}, nil)
	packages, err := call(a, link.Packages, link.None{})
	must(t, err)
	icons := []link.Icon{{Component: name("One"), Label: "Own"}, {Component: name("Two"), Label: "App"}, {Component: name("Three"), Label: "a"}}
	expect(t, packages, []link.Package{{Name: "a", UID: 10001, Digest: "d", Icons: icons}, {Name: "b"}})
}

func TestAFailedUninstallGivesItsCause(t *testing.T) {
	a := startAgent(t)
	ipc.GetPackage.Handle(a.pm, func(_ context.Context, name string) (*ipc.PackageInfo, error) {
		return map[string]*ipc.PackageInfo{"system": {}}[name], nil
	})
	reply(a.pm, ipc.UninstallPackage, ipc.PackageStatus{Code: "DELETE_FAILED_INTERNAL_ERROR"}, nil)
	_, err := call(a, link.Uninstall, "missing")
	expectError(t, err, link.KindNotFound, "missing is not installed")
	_, err = call(a, link.Uninstall, "system")
	expectError(t, err, link.KindInvalid, "DELETE_FAILED_INTERNAL_ERROR")
}

func TestLogsJoinPagesKeepTheTailAndFollow(t *testing.T) {
	// The log has the entries 0 to 4, on a page each. A reader that waits gets one more each time.
	a := startAgent(t)
	ipc.ReadLog.Handle(a.logd, func(ctx context.Context, q ipc.LogQuery) (ipc.LogPage, error) {
		if q.After >= 5 && !q.Wait {
			return ipc.LogPage{Next: q.After}, nil
		}
		return ipc.LogPage{Entries: []android.LogEntry{{Message: strconv.FormatUint(q.After, 10)}}, Next: q.After + 1}, ctx.Err()
	})
	errEnough := errors.New("enough")
	for request, want := range map[link.LogRequest]string{{}: "01234", {Tail: 2}: "34", {Tail: 9}: "01234", {Tail: 1, Follow: true}: "456789"} {
		got := ""
		err := link.Logs.Follow(t.Context(), a.session, request, func(entries []android.LogEntry) error {
			for _, entry := range entries {
				got += entry.Message
			}
			if strings.HasSuffix(got, "9") {
				return errEnough
			}
			return nil
		})
		if got != want || err != nil && !errors.Is(err, errEnough) {
			t.Errorf("%+v gave %q, want %q: %v", request, got, want, err)
		}
	}
}

func TestKillMatchesAPackagesProcessesAndNoOthers(t *testing.T) {
	// The name is unique to this test, so only its own children can match.
	name, a := "org.lab.agentdtest"+strconv.Itoa(os.Getpid()), startAgent(t)
	var children []*exec.Cmd
	for _, suffix := range []string{"", ":remote", ".other"} {
		child := exec.Command(testenv.Tool(t, "sh"), "-c", "echo; read line")
		child.Args[0] = name + suffix
		_, stdinErr := child.StdinPipe()
		stdout, stdoutErr := child.StdoutPipe()
		must(t, errors.Join(stdinErr, stdoutErr, child.Start()))
		t.Cleanup(func() { _, _ = child.Process.Kill(), child.Wait() })
		_, err := stdout.Read(make([]byte, 1))
		must(t, err)
		children = append(children, child)
	}
	killed, err := call(a, link.Kill, name)
	must(t, err)
	if killed != 2 {
		t.Fatalf("killed %d processes, want 2", killed)
	}
	for _, child := range children[:2] {
		expect(t, fmt.Sprint(child.Wait()), "signal: killed")
	}
}

func TestAZombieIsNeitherKilledNorListed(t *testing.T) {
	// A zombie has only the kernel's short name, which comes from the program's file.
	name, a := "org.z"+strconv.Itoa(os.Getpid()), startAgent(t)
	program := filepath.Join(t.TempDir(), name)
	must(t, os.Symlink(testenv.Tool(t, "sh"), program))
	child := exec.Command(program, "-c", "exit")
	must(t, child.Start())
	defer child.Wait() //nolint:errcheck // it only reaps the child
	must(t, pidwatch.Wait(child.Process.Pid))

	killed, err := call(a, link.Kill, name)
	must(t, err)
	expect(t, killed, 0)
	processes, err := call(a, link.Processes, link.None{})
	must(t, err)
	expect(t, slices.ContainsFunc(processes, func(p link.Process) bool { return p.PID == child.Process.Pid }), false)
}

func TestTheEnvironmentNamesTheController(t *testing.T) {
	t.Setenv(bootenv.Link, "tcp:nowhere")
	if _, err := controllerFromEnvironment(nil); err == nil || !strings.Contains(err.Error(), "unix:PATH or tls:HOST:PORT") {
		t.Errorf("a bad address gave %v", err)
	}
	secretFile := filepath.Join(t.TempDir(), "secret")
	t.Setenv(bootenv.Link, "unix:"+secretFile+".socket")
	t.Setenv(bootenv.Device, "phone-1")
	t.Setenv(bootenv.Secret, "from the variable")
	t.Setenv(bootenv.SecretFile, secretFile)
	if _, err := controllerFromEnvironment(nil); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing secret file gave %v", err)
	}
	must(t, os.WriteFile(secretFile, []byte("from the file\n"), 0o600))
	c, err := controllerFromEnvironment(nil)
	must(t, err)
	expect(t, []string{c.hello.Device, c.hello.Secret}, []string{"phone-1", "from the file"})
}

func TestBootPhasesComeFromTheMarks(t *testing.T) {
	marks := sysprop.Properties{sysprop.MarkInit: "10", sysprop.MarkZygote: "11", sysprop.MarkSystemServer: "13", sysprop.MarkServices: "16"}
	// Home's mark is missing, which must not give a negative duration.
	want := []link.BootPhase{{Name: "init", Duration: 1}, {Name: "zygote", Duration: 2}, {Name: "system_server", Duration: 3}, {Name: "home"}}
	expect(t, bootPhases(marks, false), want)
	expect(t, bootPhases(marks, true), want[1:])
}
