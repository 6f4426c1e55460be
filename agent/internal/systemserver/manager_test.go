//go:build linux

package systemserver

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/initd/servicemanager"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/tools"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// toyBattery is all that a new service needs.
type toyBattery struct {
	level  atomic.Int64
	phases []system.BootPhase
}

var setLevel = binder.Method[int64, binder.None]{Interface: "test.IBattery", Code: 1, Name: "setLevel"}

func newBattery(sys *system.Context) (*toyBattery, error) {
	b := new(toyBattery)
	stub := sys.Publish("battery", setLevel.Interface)
	system.HandlePrivileged(stub, setLevel, func(_ context.Context, level int64) (binder.None, error) {
		b.level.Store(level)
		return binder.None{}, nil
	})
	sys.HandleDump(stub, func(c *shellcmd.Call) error {
		if slices.Contains(c.Args, "hang") {
			<-c.Context.Done()
		}
		c.Printf("level: %d %q\n", b.level.Load(), c.Args)
		return nil
	})
	sys.HandleShellCommand(stub, func(c *shellcmd.Call) error {
		return c.Dispatch("Battery", []shellcmd.Verb{{Names: "set", Usage: "LEVEL", Run: func(c *shellcmd.Call) error {
			return shellcmd.InvokeNoResult(c, setLevel, c.Int("set"))
		}}})
	})
	return b, nil
}

func (b *toyBattery) OnBootPhase(phase system.BootPhase) error {
	b.phases = append(b.phases, phase)
	return nil
}

// newManager starts a real service manager, in a Binder domain that the toolbox's commands then use.
func newManager(t *testing.T) *manager {
	testenv.Root(t) // Only root and the system may add services.
	remote.Domain = fmt.Sprintf("systemserver-test-%x", rand.Uint64())
	initProcess, stub := binder.OpenContextManager(remote.Domain, 1, ipc.IServiceManager)
	t.Cleanup(initProcess.Close)
	servicemanager.New(stub)
	if err := initProcess.Listen(); err != nil {
		t.Fatal(err)
	}
	process := binder.Open(remote.Domain, 1)
	t.Cleanup(process.Close)
	return &manager{context: &system.Context{Binder: process}}
}

// runTool returns the output of one of the toolbox's commands, followed by its exit status.
func runTool(t *testing.T, line string) string {
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	args := strings.Fields(line)
	status := command.Find(tools.Commands, args[0]).Invoke(args[1:], command.Streams{Out: output, Err: output})
	printed, err := os.ReadFile(output.Name())
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(string(printed), status)
}

func TestOneLineAddsAServiceToDumpsysAndCmd(t *testing.T) {
	m := newManager(t)
	start(m, "battery", newBattery)
	start(m, "silent", func(sys *system.Context) (*binder.Stub, error) { return sys.Publish("silent", "test.ISilent"), nil })
	if err := register(t.Context(), m); err != nil {
		t.Fatal(err)
	}
	rule := strings.Repeat("-", 79) + "\nDUMP OF SERVICE "
	const heading = "Currently running services:\n"
	for _, step := range [][2]string{
		{"cmd -l", heading + "  battery\n  silent\n0"},
		{"service list", "Found 2 services:\n0\tbattery: [test.IBattery]\n1\tsilent: [test.ISilent]\n0"},
		{"dumpsys -l", heading + "  battery\n  silent\n0"},
		{"cmd battery set 15", "0"},
		{"cmd battery set low", "\nException occurred while executing:\njava.lang.IllegalArgumentException: For input string: \"low\"\n255"},
		{"cmd battery", "Battery commands:\n  set LEVEL\n255"},
		{"dumpsys -t 5 battery -a b", "level: 15 [\"-a\" \"b\"]\n0"},
		{"dumpsys", heading + "  battery\n  silent\n" + rule + "battery:\nlevel: 15 []\n" + rule + "silent:\n0"},
		{"dumpsys --skip silent", heading + "  battery\n  silent (skipped)\n" + rule + "battery:\nlevel: 15 []\n0"},
		{"dumpsys -T 1 battery hang", "\n*** SERVICE 'battery' DUMP TIMEOUT (1ms) EXPIRED ***\n\n0"},
		{"dumpsys -t 0 battery", "Error: invalid timeout(seconds) number: '0'\n255"},
		{"dumpsys other", "Can't find service: other\n0"},
		{"service list all", "Usage: service list | check SERVICE\n10"},
		{"cmd silent x", "No shell command implementation.\n255"},
		{"dumpsys silent", "0"},
		{"am kill-all", "cmd: Can't find service: activity\n20"},
	} {
		if got := runTool(t, step[0]); got != step[1] {
			t.Errorf("%s: got %q, want %q", step[0], got, step[1])
		}
	}
}

// appDomainEnv makes the test binary run "cmd battery set 1" with an app's uid, in the Binder domain that is its value.
const appDomainEnv = "SYSTEMSERVER_TEST_DOMAIN"

func TestMain(m *testing.M) {
	domain := os.Getenv(appDomainEnv)
	if domain == "" {
		os.Exit(m.Run())
	}
	if err := syscall.Setuid(10077); err != nil {
		panic(err)
	}
	remote.Domain = domain
	os.Exit(command.Find(tools.Commands, "cmd").Main([]string{"battery", "set", "1"}))
}

func TestAShellCommandHasOnlyItsUsersPermissions(t *testing.T) {
	m := newManager(t)
	start(m, "battery", newBattery)
	if err := register(t.Context(), m); err != nil {
		t.Fatal(err)
	}
	app := exec.Command(os.Args[0])
	app.Env = append(os.Environ(), appDomainEnv+"="+remote.Domain)
	output, err := app.CombinedOutput()
	if err == nil || app.Process == nil {
		t.Fatalf("the command printed %q and ended with %v", output, err)
	}
	if want := fmt.Sprintf("Permission Denial: setLevel() from pid=%d, uid=10077", app.Process.Pid); !strings.Contains(string(output), want) {
		t.Errorf("got %q, want %q", output, want)
	}
	if got := runTool(t, "dumpsys battery"); got != "level: 0 []\n0" {
		t.Errorf("after the refused command: %q", got)
	}
}

func TestServicesHearTheBootPhasesInOrder(t *testing.T) {
	m := newManager(t)
	b := new(toyBattery)
	start(m, "battery", func(*system.Context) (*toyBattery, error) { return b, nil })
	want := []system.BootPhase{system.PhaseServicesReady, system.PhaseActivityManagerReady, system.PhaseAppsCanStart}
	if err := register(t.Context(), m); err != nil || !slices.Equal(b.phases, want) {
		t.Errorf("the phases were %v, %v", b.phases, err)
	}
}

func TestAServiceThatFailsEndsTheBoot(t *testing.T) {
	m := newManager(t)
	start(m, "battery", newBattery)
	start(m, "broken", func(*system.Context) (*toyBattery, error) { return nil, errors.New("no disk") })
	start(m, "later", func(*system.Context) (*toyBattery, error) { t.Error("a later service started"); return nil, nil })
	if err := register(t.Context(), m); err == nil || err.Error() != "start the broken service: no disk" {
		t.Errorf("the boot ended with %v", err)
	}
	if got := runTool(t, "service check battery"); got != "Service battery: not found\n0" {
		t.Errorf("after the failed boot: %q", got)
	}
}
