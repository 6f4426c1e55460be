//go:build linux

// Command probe runs on a device for the benchmark. It prints the median nanoseconds
// of a Unix-socket round trip to a copy of itself, and of a Binder call to init.
package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// The two take turns in short bursts, so that both see the same machine.
const (
	bursts    = 40
	burstSize = 500
)

func main() {
	run := measure
	if len(os.Args) > 1 {
		run = echo
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

func echo() error {
	conn, err := net.FileConn(os.Stdin)
	for word := make([]byte, 1); err == nil; {
		if _, err := conn.Read(word); err != nil {
			return nil
		}
		_, err = conn.Write(word)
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

func measure() error {
	conn, err := startEcho()
	if err != nil {
		return err
	}
	word, manager := make([]byte, 1), binder.Open(binder.DeviceDomain, 1).ContextObject()
	exchanges := []func() error{
		func() error {
			if _, err := conn.Write(word); err != nil {
				return err
			}
			_, err := conn.Read(word)
			return err
		},
		func() error {
			_, err := ipc.CheckService.Call(context.Background(), manager, ipc.ServiceActivity)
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
