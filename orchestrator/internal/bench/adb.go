//go:build linux

package main

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
)

func (b *bench) adb(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		run := func(args ...string) (time.Duration, error) {
			return timed(func() error {
				_, err := l.adb(ctx, args...)
				return err
			})
		}
		var shell, version, bare sample
		for range b.scaledCount(200) {
			if err := errors.Join(shell.add(run("shell", "true")), version.add(run("version")), bare.add(b.bareSpawn())); err != nil {
				return err
			}
		}
		b.table.ratio("`adb shell true`, above `adb version`", ms(shell.median()-version.median()), ms(bare.median()), "bare spawn", atMost(4))

		megabytes := b.scaledCount(100)
		content := make([]byte, megabytes*1e6)
		_, _ = rand.Read(content) // it never fails
		if err := os.WriteFile(b.path("payload"), content, 0o600); err != nil {
			return err
		}
		var push, plain sample
		for range b.scaledCount(9) {
			if err := push.add(run("push", b.path("payload"), "/data/local/tmp/payload")); err != nil {
				return err
			}
			if err := plain.add(timed(func() error { return copyOverLoopback(b.path("payload"), b.path("copy")) })); err != nil {
				return err
			}
			if _, err := run("shell", "rm /data/local/tmp/payload"); err != nil {
				return err
			}
			if err := os.Remove(b.path("copy")); err != nil {
				return err
			}
		}
		speed := func(s sample) amount { return amount{float64(megabytes) / s.median().Seconds(), "MB/s"} }
		b.table.ratio("`adb push` of 100 MB", speed(push), speed(plain), "copy over loopback", atLeast(0.5))
		return nil
	})
}

// copyOverLoopback reads a file, sends it through a TCP socket and writes it to another.
func copyOverLoopback(from, to string) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	sender, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	var sending errgroup.Group
	sending.Go(func() error {
		defer sender.Close()
		source, err := os.Open(from)
		if err != nil {
			return err
		}
		defer source.Close()
		return plainCopy(sender, source)
	})
	receiver, err := listener.Accept()
	if err != nil {
		return err
	}
	defer receiver.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	if err := errors.Join(plainCopy(target, receiver), target.Close()); err != nil {
		return err
	}
	return sending.Wait()
}

// plainCopy reads and writes in adb's own 64 KiB pieces. The wrappers hide sendfile and splice.
func plainCopy(to io.Writer, from io.Reader) error {
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, make([]byte, 64<<10))
	return err
}
