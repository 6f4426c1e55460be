package orchestrator_test

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

// homeVariable turns the test binary into a controller that can be killed.
const homeVariable = "ORCHESTRATOR_TEST_HOME"

var kills = flag.Int("kills", 4, "how many controllers TestKilledAtAnyMoment kills")

func TestMain(m *testing.M) {
	if dir := os.Getenv(homeVariable); dir != "" {
		if _, err := orchestrator.Start(context.Background(),
			orchestrator.Config{Home: dir, Runtime: "local", Listen: "127.0.0.1:0", ADBListen: "127.0.0.1:0"}); err != nil {
			log.Fatal(err)
		}
		fmt.Println("serving")
		_, _ = io.Copy(io.Discard, os.Stdin) // it ends with the test
		return
	}
	os.Exit(m.Run())
}

// spawnController returns a client of a controller in a process of its own, and a way to kill -9 it.
func spawnController(t *testing.T, dir string) (*client.Client, func()) {
	t.Helper()
	cmd := exec.Command(must(os.Executable())(t))
	cmd.Env, cmd.Stderr = append(os.Environ(), homeVariable+"="+dir), os.Stderr
	must(cmd.StdinPipe())(t)
	out := must(cmd.StdoutPipe())(t)
	check(t, cmd.Start())
	kill := sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	t.Cleanup(kill)
	must(bufio.NewReader(out).ReadString('\n'))(t)
	return must(client.Find(client.Config{Home: dir}))(t), kill
}

// initsOf finds a lab's devices without asking it: each has the home's link directory mounted.
func initsOf(t *testing.T, dir string) []int {
	t.Helper()
	linkDir := must(os.Stat(filepath.Join(dir, home.Link)))(t)
	var pids []int
	for _, entry := range must(os.ReadDir("/proc"))(t) {
		process := filepath.Join("/proc", entry.Name())
		if mounted, err := os.Stat(filepath.Join(process, "root", bootenv.LinkDir)); err == nil && os.SameFile(mounted, linkDir) {
			if status, _ := os.ReadFile(process + "/status"); regexp.MustCompile(`(?m)^NSpid:.*\t1$`).Match(status) {
				pids = append(pids, must(strconv.Atoi(entry.Name()))(t))
			}
		}
	}
	slices.Sort(pids)
	return pids
}

func TestKilledAtAnyMoment(t *testing.T) {
	config, ctx := controllertest.NewConfig(t), controllertest.Context(t)
	t.Cleanup(func() { check(t, orchestrator.Purge(context.Background(), config)) })
	c, kill := spawnController(t, config.Home)
	must(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 2}}}))(t)
	check(t, c.WaitReady(ctx, nil))
	must(c.Install(ctx, api.InstallRequest{AppRef: upload(t, c, "com.example.notes")}))(t)
	lease := must(c.TakeLease(ctx, api.LeaseRequest{Selection: only("dev-1")}))(t)
	app, before := launch(t, c, "dev-1", "com.example.notes", api.Cold), containers(t, c)
	must(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultFreeze, Duration: 3600e3}, Selection: only("dev-2")}))(t)

	for _, err := range []error{errorOf(orchestrator.Start(ctx, config)), orchestrator.Purge(ctx, config)} {
		if !errors.Is(err, orchestrator.ErrRunning) {
			t.Fatalf("a second controller in the home: %v", err)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for round := range *kills {
		// Each kill falls in the middle of starting or removing devices.
		churn := api.FleetSpec{Name: "churn", Count: 4 - 3*(round%2)}
		must(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{churn}}))(t)
		time.Sleep(time.Duration(random.IntN(20_000)) * time.Microsecond)
		kill()
		c, kill = spawnController(t, config.Home)
		equal(t, "the acknowledged fleet", must(c.Fleet(ctx, "churn"))(t).FleetSpec, churn)
	}
	check(t, c.WaitReady(ctx, nil))

	pids := convert.Each(must(c.Devices(ctx, api.Selection{}))(t), func(d api.Device) int { return d.PID })
	slices.Sort(pids)
	eventually(t, "only the lab's devices run", func() bool { return slices.Equal(initsOf(t, config.Home), pids) })
	for name, id := range before {
		equal(t, "the instance of "+name, containers(t, c)[name], id)
	}
	kept := must(c.Lease(ctx, lease.ID))(t)
	kept.Expires = lease.Expires
	equal(t, "the lease", kept, lease)
	equal(t, "the app's process", launch(t, c, "dev-1", "com.example.notes", api.Hot).PID, app.PID)
	launch(t, c, "dev-2", "com.example.notes", api.Cold) // it was thawed

	kill()
	check(t, os.WriteFile(filepath.Join(config.Home, home.State), bytes.Repeat([]byte("damage"), 9999), 0o600))
	if _, err := orchestrator.Start(ctx, config); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("starting on a damaged state: %v", err)
	}
	check(t, orchestrator.Purge(ctx, config))
	equal(t, "devices after a purge", initsOf(t, config.Home), nil)
}

func TestShutdown(t *testing.T) {
	lab := controllertest.Start(t, 1)
	check(t, lab.Client.Shutdown(t.Context()))
	<-lab.Controller.Done()
	equal(t, "devices", initsOf(t, lab.Config.Home), nil)
	if _, err := client.Find(client.Config{Home: lab.Config.Home}); !errors.Is(err, client.ErrNoController) {
		t.Errorf("looking for the controller: %v", err)
	}
	token := lab.Client.Token()
	lab.Restart(t)
	equal(t, "the next controller's token", lab.Client.Token(), token)
	equal(t, "its fleets", len(must(lab.Client.Fleets(t.Context()))(t)), 0)
}

func TestBadSettings(t *testing.T) {
	taken := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer taken.Close()
	base := controllertest.NewConfig(t)
	for words, change := range map[string]func(*orchestrator.Config){
		"is in use: set LAB_LISTEN":  func(c *orchestrator.Config) { c.Listen = taken.Addr().String() },
		"write HOST:PORT":            func(c *orchestrator.Config) { c.Listen = "7420" },
		"unknown runtime":            func(c *orchestrator.Config) { c.Runtime = "kvm" },
		"needs both":                 func(c *orchestrator.Config) { c.TLSCert = "cert.pem" },
		"as PEM files":               func(c *orchestrator.Config) { c.TLSCert, c.TLSKey = os.DevNull, os.DevNull },
		"without spaces":             func(c *orchestrator.Config) { c.Token = "a b" },
		"cannot make the lab's home": func(c *orchestrator.Config) { c.Home = filepath.Join(os.DevNull, "lab") },
	} {
		config := base
		change(&config)
		if _, err := orchestrator.Start(t.Context(), config); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want the words %q", err, words)
		}
	}
}

func TestFullDisk(t *testing.T) {
	testenv.Root(t)
	disk := t.TempDir()
	if out, err := exec.Command(testenv.Tool(t, "mount"), "-t", "tmpfs", "-o", "size=1m,mode=700", "tmpfs", disk).CombinedOutput(); err != nil {
		testenv.Missing(t, "the right to mount a tmpfs: "+string(out))
	}
	t.Cleanup(func() { check(t, exec.Command("umount", "--lazy", disk).Run()) })
	lab := controllertest.Start(t, 1, func(c *orchestrator.Config) { c.Home, c.Logger = disk, nil })
	c, ctx, filler := lab.Client, t.Context(), filepath.Join(disk, "filler")
	if err := os.WriteFile(filler, make([]byte, 2<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}

	large := api.FleetSpec{Name: "dev", Count: 2, ADBReplies: slices.Repeat([]api.ADBReply{{Match: "x", Stdout: strings.Repeat("x", 50_000)}}, 3)}
	expectRefusal(t, errorOf(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{large}})), api.CodeStorage, "free space")
	expectRefusal(t, errorOf(c.UploadApp(ctx, strings.NewReader(manifestOf("com.example.notes")), client.UploadOptions{})), api.CodeStorage,
		"free space")
	launch(t, c, "dev-1", sample, api.Cold)
	before := containers(t, c)
	equal(t, "devices", len(before), 1)

	check(t, os.Remove(filler))
	lab.Restart(t)
	equal(t, "devices after a restart", containers(t, lab.Client), before)
	equal(t, "stored apps", len(must(lab.Client.Apps(ctx))(t)), 0)
	lab.Up(t, large)
}
