// Package cli is parlift's command line, with one file for each command.
//
// A question goes one way: flags fill a job, app.ask makes the question and picks
// a run.Runner, and outputs.present shows the result.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
)

const (
	exitAnswered   = 0
	exitFailed     = 1
	exitBadInput   = 2
	exitIncomplete = 3
)

var (
	// errIncomplete ends a command that has already shown its partial result.
	errIncomplete = errors.New("the answer is not complete")
	// errStopped ends a command that was stopped with nothing to show.
	errStopped = errors.New("stopped before there was a result")
)

// app is what all commands share.
type app struct {
	stdout, stderr io.Writer
	started        time.Time
}

// Main runs the command line of this process, and returns its exit status.
func Main() int {
	a := &app{stdout: os.Stdout, stderr: os.Stderr, started: time.Now()}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks for the partial result, and a second one kills.
	context.AfterFunc(ctx, stop)
	return a.exitStatus(a.newRoot().ExecuteContext(ctx))
}

func (a *app) newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "parlift",
		Short: "Prove for which parameter values a Markov model meets a requirement",
		Long: `Parlift proves for which parameter values a Markov model meets a requirement on a
probability, an expected time, a reward or a long-run average. It reads CTMCs,
Markov automata, DTMCs and MDPs in PRISM's language, JANI or DRN, and fault trees
in the Galileo format.

Every flag can also be set in the environment: --max-states is PARLIFT_MAX_STATES.
Exit status: 0 answered, 1 failed, 2 bad input, 3 stopped before it was complete.`,
		Example: `  parlift info examples/pumps.prism
  parlift synth examples/pumps.prism --prop 'P<=0.01 [F<=720 "dry"]' \
      --region '500<=mttf<=3000,4<=mttr<=72' --plot map.svg`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Name() == cobra.ShellCompRequestCmd {
				allowRepeats(cmd.Root())
			}
			return readEnvironment(cmd.Flags())
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(explainFlagError)
	root.SetVersionTemplate("parlift {{.Version}}\n")
	root.AddCommand(
		a.newInfo(),
		a.newCheck(),
		a.newSynth(),
		a.newVerify(),
		a.newOptimize(),
		a.newRank(),
		a.newSample(),
		a.newReport(),
	)
	root.AddCommand(a.sweepCommands()...)
	root.AddCommand(a.newServe(), a.newCoordinator(), a.newWorker(), a.newJobs(), a.newToken(), a.newBackup(), a.newRestore())
	root.AddCommand(a.newVersion())
	makeStrict(root)
	return root
}

func (a *app) exitStatus(err error) int {
	if err == nil {
		return exitAnswered
	}
	if errors.Is(err, errIncomplete) {
		return exitIncomplete
	}
	for line := range strings.Lines(err.Error()) {
		fmt.Fprintln(a.stderr, "error:", report.OneLine(strings.TrimSuffix(line, "\n")))
	}
	if _, ok := errors.AsType[*query.Error](err); ok {
		return exitBadInput
	}
	if errors.Is(err, errStopped) {
		return exitIncomplete
	}
	return exitFailed
}

func (a *app) warn(message string) {
	if message != "" {
		fmt.Fprintln(a.stderr, "warning:", report.OneLine(message))
	}
}

// seconds is the time that the command has taken so far.
func (a *app) seconds() float64 { return time.Since(a.started).Seconds() }
