//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

const module = "github.com/zygotelab/zygotelab"

// bench is one run of the benchmark.
type bench struct {
	runtime string
	scale   float64
	// dir holds the programs that the run built, and the homes of its labs.
	dir   string
	table table
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) count(n int) int { return max(int(float64(n)*b.scale), 2) }

func (b *bench) period(d time.Duration) time.Duration { return time.Duration(float64(d) * b.scale) }

func (b *bench) build(ctx context.Context) error {
	lab := exec.CommandContext(ctx, "go", "build", "-o", b.dir, module+"/cmd/lab")
	// The baseline programs are built as a device's programs are, so that both share Go's build cache.
	static := exec.CommandContext(ctx, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", b.dir,
		module+"/orchestrator/internal/bench/bare", module+"/orchestrator/internal/bench/idle", module+"/agent/internal/probe")
	static.Env = append(os.Environ(), "CGO_ENABLED=0")
	for _, cmd := range []*exec.Cmd{lab, static} {
		if _, err := output(cmd); err != nil {
			return err
		}
	}
	return nil
}

// output returns what a command printed. An error includes the command's stderr.
func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &stderr)
	}
	return string(out), nil
}

// bareSpawn, the baseline of most ratios, times a minimal Go program from its start to its first byte.
func (b *bench) bareSpawn() (time.Duration, error) {
	from, to, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	defer from.Close()
	start := time.Now()
	child, err := os.StartProcess(b.path("bare"), []string{"bare"}, &os.ProcAttr{Files: []*os.File{os.Stdin, to, os.Stderr}})
	_ = to.Close()
	if err != nil {
		return 0, err
	}
	_, readErr := from.Read(make([]byte, 1))
	took := time.Since(start)
	if _, err := child.Wait(); err != nil {
		return 0, err
	}
	return took, readErr
}

// sample is a set of times.
type sample []time.Duration

// add records the outcome of a measurement, and passes on its error.
func (s *sample) add(took time.Duration, err error) error {
	*s = append(*s, took)
	return err
}

func (s sample) quantile(q float64) time.Duration {
	return slices.Sorted(slices.Values(s))[int(q*float64(len(s)-1))]
}

func (s sample) median() time.Duration { return s.quantile(0.5) }

func timed(work func() error) (time.Duration, error) {
	start := time.Now()
	err := work()
	return time.Since(start), err
}

// pause waits for d, as a measurement of idle devices must, or until ctx ends.
func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
