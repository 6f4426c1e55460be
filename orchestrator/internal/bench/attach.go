//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// attach measures a lab that has attached a second lab's devices, the rack, through a stock adb server.
func (b *bench) attach(ctx context.Context) error {
	return b.withLab(ctx, "local", func(rack *lab) error {
		return b.withStockADB(ctx, func(server string) error {
			connect := []string{"adb", "connect", "--server", server}
			if _, err := rack.command(ctx, connect...); err != nil {
				return err
			}
			attach := []string{"attach", "--server", server}
			return b.withLabStartedBy(ctx, attach, func(l *lab) error {
				if err := b.attachedLaunches(ctx, l, rack, server); err != nil {
					return err
				}
				count := b.scaledCount(200)
				if _, err := rack.resize(ctx, count); err != nil {
					return err
				}
				if _, err := rack.command(ctx, connect...); err != nil {
					return err
				}
				if _, err := l.command(ctx, attach...); err != nil {
					return err
				}
				return b.attachedIdle(ctx, l, count)
			})
		})
	})
}

// withStockADB calls use with the socket of a new adb server, on a free port of the loopback.
func (b *bench) withStockADB(ctx context.Context, use func(server string) error) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	address := listener.Addr().String()
	_ = listener.Close()
	_, port, _ := net.SplitHostPort(address)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	server := exec.CommandContext(ctx, "adb", "-L", "tcp:"+port, "nodaemon", "server")
	server.Env = append(os.Environ(), "HOME="+b.dir, "ADB_EMU=0", "ADB_MDNS=0")
	if err := server.Start(); err != nil {
		return err
	}
	defer func() {
		stop()
		_ = server.Wait() // it was killed
	}()
	for range 200 {
		if conn, err := net.Dial("tcp", address); err == nil {
			return errors.Join(conn.Close(), use("tcp:"+address))
		}
		if err := pause(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
	return errors.New("adb's server did not start listening")
}

// attachedLaunches follows each cold launch with a shell script that sends the same commands, which it takes from the rack's record.
func (b *bench) attachedLaunches(ctx context.Context, l, rack *lab, server string) error {
	request := api.LaunchRequest{Target: sampleApp, Mode: api.Cold, LaunchOptions: api.LaunchOptions{SettleTime: new(api.Millis)}}
	launch := func() error {
		report, err := l.Launch(ctx, api.DefaultAttachedFleet+"-1", request)
		if err == nil && report.Result != api.ResultOK {
			err = fmt.Errorf("a launch failed: %s", report.Reason)
		}
		return err
	}
	if err := launch(); err != nil { // the first has a discarded launch before it
		return err
	}
	var throughLab, byScript sample
	var commands []string
	for range b.scaledCount(30) {
		var err error
		commands, err = rack.shellCommandsDuring(ctx, func() error { return throughLab.add(timed(launch)) })
		if err != nil {
			return err
		}
		var text strings.Builder
		for _, command := range commands {
			fmt.Fprintln(&text, "adb shell", textfmt.Quote(command))
		}
		script := exec.CommandContext(ctx, "sh", "-c", text.String())
		script.Env = append(os.Environ(), "ADB_SERVER_SOCKET="+server, "ADB_EMU=0", "ADB_MDNS=0")
		err = byScript.add(timed(func() error {
			printed, err := output(script)
			if err == nil && !strings.Contains(printed, "TotalTime:") {
				err = fmt.Errorf("the script launched nothing:\n%s", &text)
			}
			return err
		}))
		if err != nil {
			return err
		}
	}
	baseline := fmt.Sprintf("its %d commands from a script", len(commands))
	b.table.ratio("Cold launch on an attached device, with no settling", ms(throughLab.median()), ms(byScript.median()), baseline, atMost(1.5))
	return nil
}

// shellCommandsDuring returns the commands that the lab's first device got through adb while work ran.
func (l *lab) shellCommandsDuring(ctx context.Context, work func() error) ([]string, error) {
	const device = api.DefaultFleet + "-1"
	before, err := l.ADBCommands(ctx, device)
	if err != nil {
		return nil, err
	}
	if err := work(); err != nil {
		return nil, err
	}
	after, err := l.ADBCommands(ctx, device)
	var lines []string
	for _, sent := range after {
		command, isShell := adbwire.ParseCommand(sent.Service)
		if isShell && (len(before) == 0 || sent.Number > before[len(before)-1].Number) {
			lines = append(lines, command.Line)
		}
	}
	return lines, err
}

// attachedIdle measures the controller of attached devices that do nothing.
func (b *bench) attachedIdle(ctx context.Context, l *lab, count int) error {
	devices, err := l.Devices(ctx, api.Selection{})
	if err != nil {
		return err
	}
	if ready := slices.DeleteFunc(devices, func(d api.Device) bool { return d.State != api.StateReady }); len(ready) != count {
		return fmt.Errorf("%d of %d attached devices are ready", len(ready), count)
	}
	if err := pause(ctx, b.scaledDuration(3*time.Second)); err != nil {
		return err
	}
	controller := process(l.pid)
	before, start := controller.cpu(), time.Now()
	if err := pause(ctx, b.scaledDuration(20*time.Second)); err != nil {
		return err
	}
	share := 100 * float64(controller.cpu()-before) / float64(time.Since(start))
	title := fmt.Sprintf("%d attached devices: ", count)
	b.table.value(title+"processes, with the controller", number(int64(len(controller.tree()))), atMost(1))
	b.table.value(title+"idle processor", amount{share, "% of a core"}, atMost(5))
	b.table.value(title+"controller's memory", mebibytes(controller.pss()), target{})
	return nil
}
