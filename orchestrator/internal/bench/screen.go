//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"image/png"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// screen times whole screenshots through adb, less the time that adb itself takes to start.
func (b *bench) screen(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		measure := func(figure, command string, width int, want target) error {
			var capture, version, bare sample
			for range b.scaledCount(100) {
				err := errors.Join(capture.add(l.screenshot(ctx, command, width)), bare.add(b.bareSpawn()), version.add(timed(func() error {
					_, err := l.adb(ctx, "version")
					return err
				})))
				if err != nil {
					return err
				}
			}
			b.table.ratio(figure+", above `adb version`", ms(capture.median()-version.median()), ms(bare.median()), "bare spawn", want)
			return nil
		}
		err := errors.Join(
			measure("A 1080 by 1920 PNG of the launcher", "screencap -p", 1080, atMost(15)),
			measure("The same, 216 pixels wide", "screencap -p -w 216", 216, target{}),
		)
		if err != nil {
			return err
		}
		if _, err := l.launch(ctx, api.DefaultFleet+"-1", api.Cold); err != nil {
			return err
		}
		return measure("A 1080 by 1920 PNG of the sample app", "screencap -p", 1080, atMost(15))
	})
}

// screenshot times a command that prints a PNG of the given width.
func (l *lab) screenshot(ctx context.Context, command string, width int) (time.Duration, error) {
	start := time.Now()
	file, err := l.adb(ctx, "exec-out", command)
	took := time.Since(start)
	if err != nil {
		return 0, err
	}
	if config, err := png.DecodeConfig(strings.NewReader(file)); err != nil || config.Width != width {
		return 0, fmt.Errorf("%s gave no PNG that is %d pixels wide: %.100q", command, width, file)
	}
	return took, nil
}
