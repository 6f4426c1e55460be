//go:build linux

// Command probe runs on a device for the benchmark. It prints the median nanoseconds of a Unix-socket round
// trip and of a Binder call, both to a child process that runs "probe echo". The two measurements
// alternate in short bursts, so that other load affects both alike. With the argument "one-core",
// both processes stay on one core, which leaves out the time that an idle core takes to wake.
package main

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

const (
	bursts    = 200
	burstSize = 100
)

const token = "org.lab.IProbe"

var echoCall = binder.Method[string, string]{Interface: token, Code: 1, Name: "echo"}

func main() {
	run := measure
	switch strings.Join(os.Args[1:], " ") {
	case "echo":
		run = echo
	case "one-core":
		run = measureOnOneCore
	}
	if err := run(binder.Open(binder.DeviceDomain, 1)); err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

// echo sends a reference to its Binder object over the socket on stdin, and then echoes on both the socket and the object.
func echo(process *binder.Process) error {
	stub := process.NewStub(token)
	echoCall.HandleInline(stub, func(_ context.Context, text string) (string, error) { return text, nil })
	if err := process.Listen(); err != nil {
		return err
	}
	conn, err := net.FileConn(os.Stdin)
	if err == nil {
		_, err = fmt.Fprintln(conn, binder.Flatten(stub))
	}
	for oneByte := make([]byte, 1); err == nil; {
		if _, err := conn.Read(oneByte); err != nil {
			return nil
		}
		_, err = conn.Write(oneByte)
	}
	return err
}

func startEcho() (net.Conn, error) {
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	child := exec.Command(os.Args[0], "echo")
	child.Stdin = os.NewFile(uintptr(ends[1]), "echo")
	if err := child.Start(); err != nil {
		return nil, err
	}
	return net.FileConn(os.NewFile(uintptr(ends[0]), "socket"))
}

func measureOnOneCore(process *binder.Process) error {
	var allowed, one unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	for core := 0; one.Count() == 0; core++ {
		if allowed.IsSet(core) {
			one.Set(core)
		}
	}
	if _, _, errno := syscall.AllThreadsSyscall(unix.SYS_SCHED_SETAFFINITY, 0, unsafe.Sizeof(one), uintptr(unsafe.Pointer(&one))); errno != 0 {
		return errno
	}
	return measure(process)
}

func measure(process *binder.Process) error {
	conn, err := startEcho()
	if err != nil {
		return err
	}
	reference, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return err
	}
	oneByte, object := make([]byte, 1), process.Unflatten(strings.TrimSpace(reference))
	exchanges := []func() error{
		func() error {
			if _, err := conn.Write(oneByte); err != nil {
				return err
			}
			_, err := conn.Read(oneByte)
			return err
		},
		func() error {
			_, err := echoCall.Call(context.Background(), object, "a short argument")
			return err
		},
	}
	times := make([][]time.Duration, len(exchanges))
	for range bursts {
		for i, exchange := range exchanges {
			for range burstSize {
				start := time.Now()
				if err := exchange(); err != nil {
					return err
				}
				times[i] = append(times[i], time.Since(start))
			}
		}
	}
	for _, sample := range times {
		slices.Sort(sample)
		fmt.Println(sample[len(sample)/2].Nanoseconds())
	}
	return nil
}
