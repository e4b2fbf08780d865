package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/parlift/parlift/pkg/region"
)

// patience is how many times the target ratio a peer may take before it is stopped.
const patience = 1.05

func (b *bench) peerSuite() error {
	kanban, polling := b.named("kanban"), b.named("polling9")
	kanban.Coverage, polling.Coverage = 0.999, 0.999
	kanban.check, polling.check = nil, nil
	ours, err := b.measure("At 99.9%, on one thread", setting{threads: 1}, kanban, polling)
	if err != nil {
		return err
	}
	if b.peer == "" {
		title := "No PRISM-PSY was named with -psy. In its place, our own plain Go kernel at order 0"
		theirs, err := b.measure(title, setting{threads: 1, kernel: "order0", once: true}, kanban, polling)
		for i, o := range theirs {
			fmt.Printf("%s: %.0f times as quick as order 0\n", o.Experiment, o.Seconds/ours[i].Seconds)
		}
		return err
	}
	for i, e := range []experiment{kanban, polling} {
		if err := b.compare(e, ours[i].Seconds, 1000, time.Hour); err != nil {
			return err
		}
	}
	return nil
}

// peerStiff stops the peer once it is behind by the target.
func (b *bench) peerStiff() error {
	const target = 20
	if b.peer == "" {
		fmt.Println("\npeer-stiff is skipped: name an installed PRISM-PSY with -psy.")
		return nil
	}
	e, err := b.epidemic()
	if err != nil {
		return err
	}
	ours, err := b.measure("A stiff case, on one thread", setting{threads: 1, once: true}, e)
	if err != nil {
		return err
	}
	return b.compare(e, ours[0].Seconds, target, time.Duration(patience*target*ours[0].Seconds*float64(time.Second)))
}

func (b *bench) compare(e experiment, ours, target float64, limit time.Duration) error {
	arguments, err := b.peerArguments(e)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(b.out, "psy-"+filepath.Base(e.Model)+".log"))
	if err != nil {
		return err
	}
	defer log.Close()
	ctx, cancel := context.WithTimeout(b.ctx, limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, b.peer, arguments...)
	cmd.Stdout, cmd.Stderr, cmd.Env = log, log, append(os.Environ(), "PRISM_JAVAMAXMEM=4g")
	stopWithChildren(cmd)
	start := time.Now()
	err = cmd.Run()
	seconds := time.Since(start).Seconds()
	if b.ctx.Err() == nil && ctx.Err() != nil {
		printRatio(fmt.Sprintf("%s: PRISM-PSY was stopped unfinished after %.0f s, which is more than", e.Name, seconds), seconds, ours, target)
		return nil
	}
	// Its exit status is 0 also after an error in the model.
	if output, _ := os.ReadFile(log.Name()); err != nil || !strings.Contains(string(output), "vol(undecided)") {
		return fmt.Errorf("PRISM-PSY gave no partition; see %s", log.Name())
	}
	printRatio(fmt.Sprintf("%s: PRISM-PSY took %.1f s", e.Name, seconds), seconds, ours, target)
	return nil
}

// peerArguments rewrites a model as PRISM-PSY wants it: the parameters open, and
// written directly in the rates.
func (b *bench) peerArguments(e experiment) ([]string, error) {
	area, err := region.Parse(e.Region)
	if err != nil {
		return nil, err
	}
	source, err := os.ReadFile(e.Model)
	if err != nil {
		return nil, err
	}
	text := string(source)
	var ranges []string
	for i, name := range area.Parameters {
		ranges = append(ranges, fmt.Sprintf("%s=%g:%g", name, area.Boxes[0][i].Min, area.Boxes[0][i].Max))
		text = regexp.MustCompile(`const double `+name+`\s*=[^;]*;`).ReplaceAllString(text, "const double "+name+";")
		for _, derived := range regexp.MustCompile(`const double (\w+)\s*=([^;]*\b`+name+`\b[^;]*);`).FindAllStringSubmatch(text, -1) {
			text = regexp.MustCompile(`\b`+derived[1]+`\b`).ReplaceAllString(strings.Replace(text, derived[0], "", 1), derived[2])
		}
	}
	path := filepath.Join(b.out, "psy-"+filepath.Base(e.Model))
	arguments := []string{path, "-csl", e.Property, "-psesynth-thr", strings.Join(ranges, ","), strconv.FormatFloat(1-e.Coverage, 'g', 6, 64)}
	if e.Constants != "" {
		arguments = append(arguments, "-const", e.Constants)
	}
	return arguments, os.WriteFile(path, []byte(text), 0o644)
}
