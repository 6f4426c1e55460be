//go:build linux

// Package harness runs the built lab command, and stock adb, for the end-to-end tests.
package harness

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

const (
	// Sample is the app that every device has.
	Sample = "org.lab.sample"
	// CommandTimeout bounds each command. It is long enough for a first build of the image on a busy machine.
	CommandTimeout = 5 * time.Minute
)

// Program is the lab command, built once.
var Program = os.Getenv(ProgramVariable)

// ProgramVariable hands the program to a test that runs itself again.
const ProgramVariable = "E2E_LAB"

// Main builds the lab command and runs a package's tests. Each TestMain calls Main.
func Main(m *testing.M) {
	if Program != "" {
		os.Exit(m.Run())
	}
	dir, err := os.MkdirTemp("", "e2e")
	if err == nil {
		Program = filepath.Join(dir, "lab")
		build := exec.Command("go", "build", "-o", Program, "github.com/zygotelab/zygotelab/cmd/lab")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, "building lab:", err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Get returns the body of a page that must exist.
func Get(t testing.TB, url string) string {
	t.Helper()
	body, err := TryGet(url)
	Check(t, err)
	return body
}

// TryGet returns the body of a page.
func TryGet(url string) (string, error) {
	response, err := http.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return string(body), err
}

// Eventually polls for what no event announces.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// FreePort is for a program that cannot tell which port it picked.
func FreePort(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// Alive is false for a zombie too, since the reaping of an orphan is the host's affair.
func Alive(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && !strings.Contains(string(status), "State:\tZ")
}

// Runtimes are those that need no cluster.
var Runtimes = []string{"local", "docker"}

// ReadAll returns the rest of a stream.
func ReadAll(t *testing.T, r io.Reader) string {
	t.Helper()
	all, err := io.ReadAll(r)
	Check(t, err)
	return string(all)
}
