// Command bench runs the benchmarks as sweeps of the parlift binary, checks their
// answers, and prints the figures of docs/performance.md. It fails on a wrong
// answer, and only reports a missed time.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
)

// config is the command line.
type config struct {
	parlift, shared, out, peer, release string
	repeat                              int
}

// sets are the benchmarks that can be named.
var sets = []struct {
	name string
	run  func(*bench) error
}{
	{"suite", (*bench).suite},
	{"verify", (*bench).verify},
	{"kernels", (*bench).kernels},
	{"large", (*bench).large},
	{"stiff", (*bench).stiff},
	{"mass", (*bench).mass},
	{"explore", (*bench).explore},
	{"real", (*bench).real},
	{"discretize", (*bench).discretize},
	{"qvbs", (*bench).qvbs},
	{"beyond", (*bench).beyond},
	{"discrete", (*bench).discrete},
	{"many", (*bench).many},
	{"trees", (*bench).trees},
	{"growth", (*bench).growth},
	{"peer", (*bench).peerSuite},
	{"peer-stiff", (*bench).peerStiff},
}

func main() {
	var c config
	var names []string
	for _, set := range sets {
		names = append(names, set.name)
	}
	flag.StringVar(&c.parlift, "parlift", "bin/parlift", "the binary to measure")
	flag.StringVar(&c.shared, "shared", cmp.Or(os.Getenv("PARLIFT_SHARED"), "../shared"), "the folder with the benchmark models")
	flag.StringVar(&c.out, "out", "out/bench", "the folder for sweep files and results")
	flag.StringVar(&c.peer, "psy", "", "the prism command of an installed PRISM-PSY, for the peer sets")
	flag.StringVar(&c.release, "release", "", "a binary of the first release, to compare the sets real, mass and explore with")
	flag.IntVar(&c.repeat, "repeat", 5, "how often to repeat quick runs; the one with the median time is shown")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: bench [flags] [all | %s]...\n", strings.Join(names, " | "))
		flag.PrintDefaults()
	}
	flag.Parse()
	wanted := flag.Args()
	if len(wanted) == 0 {
		wanted = names[:1]
	} else if slices.Contains(wanted, "all") {
		wanted = names
	}
	if c.repeat < 1 || slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(names, name) }) {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(c, wanted); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(c config, wanted []string) error {
	if _, err := os.Stat(c.shared); err != nil {
		fmt.Printf("Skipped: the benchmark models are not in %s. Set PARLIFT_SHARED to their folder.\n", c.shared)
		if os.Getenv("CI") == "true" {
			return err
		}
		return nil
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b, err := newBench(ctx, c)
	if err != nil {
		return err
	}
	for _, set := range sets {
		if slices.Contains(wanted, set.name) {
			if err := set.run(b); err != nil {
				return fmt.Errorf("%s: %w", set.name, err)
			}
		}
	}
	return errors.Join(b.wrong...)
}
