package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/parlift/parlift/pkg/query"
)

// explore measures what comes before solving: starting, exploring and lumping.
func (b *bench) explore() error {
	kanban := b.named("kanban")
	kanban.Name, kanban.Constants, kanban.check = "kanban, t=5", "t=5", nil
	if err := b.commandAgainstRelease(10*b.repeat, 0, "--version"); err != nil {
		return err
	}
	if err := b.commandAgainstRelease(b.repeat, 2.5, "info", kanban.Model, "--const", kanban.Constants); err != nil {
		return err
	}
	settings := []setting{{threads: 2}, {threads: 1}}
	if b.release != "" {
		settings = append(settings, setting{threads: 2, binary: b.release})
	}
	medians, err := b.medians(settings, []experiment{kanban})
	if err != nil {
		return err
	}
	if err := b.print("A large synthesis, on two threads", []experiment{kanban}, medians[0]); err != nil {
		return err
	}
	if printRatio("Two threads against one", medians[1][0].Seconds, medians[0][0].Seconds, 1.7); b.release != "" {
		printRatio("The release against this", medians[2][0].Seconds, medians[0][0].Seconds, 2)
	}
	var alike []experiment
	for _, c := range [][3]string{
		{"discrete/crowds.jani", "TotalRuns=5,CrowdSize=15", "positive"},
		{"discrete/consensus.4.jani", "K=4", "disagree"},
		{"ftwc.jani", "N=8,TIME_BOUND=5", "TimeMin"},
		{"jobs.15-3.jani", "", "avgtime"},
	} {
		alike = append(alike, experiment{Name: filepath.Base(c[0]), Kind: query.Check, Model: filepath.Join(b.shared, "qvbs", c[0]), Constants: c[1], Property: c[2]})
	}
	_, err = b.measure("Models that lump", setting{threads: 2}, alike...)
	return err
}

// commandAgainstRelease prints the least times of a command that is no sweep, on two threads. A target of 0 is none.
func (b *bench) commandAgainstRelease(runs int, target float64, arguments ...string) error {
	binaries := []string{b.parlift}
	if b.release != "" {
		binaries = append(binaries, b.release)
	}
	wall, cpu := []float64{math.Inf(1), math.Inf(1)}, []float64{math.Inf(1), math.Inf(1)}
	for range runs {
		for i, binary := range binaries {
			cmd := exec.CommandContext(b.ctx, binary, arguments...)
			cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
			start := time.Now()
			if err := cmd.Run(); err != nil {
				return err
			}
			wall[i] = min(wall[i], time.Since(start).Seconds())
			cpu[i] = min(cpu[i], (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
		}
	}
	fmt.Println()
	for i, binary := range binaries {
		fmt.Printf("%s %s: %.3f s, and %.3f s of CPU (the least of %d)\n", binary, strings.Join(arguments, " "), wall[i], cpu[i], runs)
	}
	if b.release != "" && target > 0 {
		printRatio("The release against this", wall[1], wall[0], target)
	}
	return nil
}
