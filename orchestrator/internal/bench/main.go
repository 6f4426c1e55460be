//go:build linux

// Command bench measures real devices beside their baselines, and prints the table
// in docs/performance.md. Run it from a clone, on a machine that is otherwise idle:
//
//	go run ./orchestrator/internal/bench [-runtime docker|local] [SUITE...]
//
// It exits with 99 if a target is missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
)

type suite struct {
	name, about string
	run         func(*bench, context.Context) error
}

var suites = []suite{
	{"launch", "launches, forks and Binder on one device", (*bench).launches},
	{"throughput", "cold launches a second on 16 devices", (*bench).throughput},
	{"adb", "adb shell and adb push", (*bench).adb},
	{"footprint", "memory and threads of an idle device, and the image's size", (*bench).footprint},
	{"boot", "one local device, and 100 on Docker", (*bench).boot},
	{"density", "1,000 local devices and 500 on Docker", (*bench).density},
	{"overload", "ten times the sustainable rate", (*bench).overload},
	{"soak", "200,000 mixed launches on 50 devices", (*bench).soak},
}

var errMissed = errors.New("a target was missed")

func main() {
	runtime := flag.String("runtime", "docker", "where devices run, for the figures that name no runtime")
	scale := flag.Float64("scale", 1, "multiplies every count and duration; figures hold only at 1")
	flag.Usage = usage
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, &bench{runtime: *runtime, scale: *scale, table: table{out: os.Stdout}}, chosen)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		if errors.Is(err, errMissed) {
			os.Exit(99)
		}
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprint(os.Stderr, "Usage: go run ./orchestrator/internal/bench [flags] [SUITE...]\n\nSuites (all by default):\n")
	for _, s := range suites {
		fmt.Fprintf(os.Stderr, "  %-11s %s\n", s.name, s.about)
	}
	fmt.Fprint(os.Stderr, "\nFlags:\n")
	flag.PrintDefaults()
}

func choose(names []string) ([]suite, error) {
	if len(names) == 0 {
		return suites, nil
	}
	var chosen []suite
	for _, name := range names {
		i := slices.IndexFunc(suites, func(s suite) bool { return s.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no suite %q: -help lists them", name)
		}
		chosen = append(chosen, suites[i])
	}
	return chosen, nil
}

func run(ctx context.Context, b *bench, chosen []suite) (err error) {
	b.dir, err = os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	if err := b.build(ctx); err != nil {
		return err
	}
	b.table.begin(describeHost())
	for _, s := range chosen {
		if err := s.run(b, ctx); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if b.table.missed {
		return errMissed
	}
	return nil
}
