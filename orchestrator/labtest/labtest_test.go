//go:build linux

package labtest_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/labtest"
)

func TestAFleetInOneCall(t *testing.T) {
	testenv.Root(t)
	lab := labtest.Start(t, labtest.Options{
		Runtime: "local", Fleet: api.FleetSpec{Count: 2}, Apps: []string{"../../docs/examples/counter/AndroidManifest.xml"},
	})
	out, err := lab.Command(t.Context(), testenv.Tool(t, "adb"), "-s", lab.Devices[1], "shell", "pm list packages -3").CombinedOutput()
	if string(out) != "package:com.example.counter\n" {
		t.Errorf("adb printed %q, %v", out, err)
	}
}

func TestTheFleetEndsWithAKilledTest(t *testing.T) {
	testenv.Root(t)
	const marker = "LABTEST_CHILD"
	if os.Getenv(marker) != "" {
		device, _ := labtest.Start(t, labtest.Options{Runtime: "local"}).Client.Device(t.Context(), "dev-1")
		fmt.Println("init", device.PID)
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	child := exec.Command(os.Args[0], "-test.run", t.Name())
	child.Env = append(os.Environ(), marker+"=1")
	input, _ := child.StdinPipe()
	defer input.Close()
	output, _ := child.StdoutPipe()
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(output).ReadString('\n')
	var pid int
	_, _ = fmt.Fscanf(strings.NewReader(line), "init %d", &pid)
	device, err := unix.PidfdOpen(pid, 0)
	_, _ = child.Process.Kill(), child.Wait()
	if err != nil {
		t.Fatalf("the test printed %q: %v", line, err)
	}
	defer unix.Close(device)
	for err = unix.EINTR; err == unix.EINTR; {
		var ended int
		ended, err = unix.Poll([]unix.PollFd{{Fd: int32(device), Events: unix.POLLIN}}, int(time.Minute.Milliseconds()))
		if ended == 0 {
			t.Fatal("the device has outlived its test")
		}
	}
}
