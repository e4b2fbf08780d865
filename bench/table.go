package main

import (
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/parlift/parlift/pkg/query"
)

const megabyte = 1e6

func (b *bench) print(title string, experiments []experiment, outcomes []outcome) error {
	fmt.Printf("\n== %s\n", title)
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "run\tstates\tanswer\tsolves\tseconds\tCPU s\tpeak MB\ttarget")
	for i, e := range experiments {
		o := outcomes[i]
		fault := ""
		if o.Status != "answered" && (o.Status != "timeout" || e.Timeout == "") {
			fault = o.Status + " " + o.Error
		} else if e.check != nil {
			fault = e.check(o)
		}
		if fault != "" {
			b.wrong = append(b.wrong, fmt.Errorf("%s: %s", e.Name, fault))
		}
		fmt.Fprintf(w, "%s\t%d\t%s\t%d\t%.3f\t%.3f\t%.0f\t%s\n",
			e.Name, o.States, answer(e, o), o.Stats.Solves, o.Seconds, o.CPUSeconds, o.PeakBytes/megabyte, target(e, o, fault))
	}
	return w.Flush()
}

func answer(e experiment, o outcome) string {
	switch e.Kind {
	case query.Verify:
		return string(o.Verdict)
	case query.Check, query.Optimize:
		return fmt.Sprintf("[%.10g, %.10g]", o.Lower, o.Upper)
	}
	return fmt.Sprintf("%.5f / %.5f / %.5f", o.Satisfied, o.Violated, o.Unknown)
}

func target(e experiment, o outcome, fault string) string {
	switch {
	case fault != "":
		return "WRONG: " + fault
	case e.seconds == 0:
		return ""
	case e.megabytes == 0:
		return fmt.Sprintf("%g s: %s", e.seconds, met(o.Seconds <= e.seconds))
	}
	return fmt.Sprintf("%g s, %g MB: %s", e.seconds, e.megabytes, met(o.Seconds <= e.seconds && o.PeakBytes <= e.megabytes*megabyte))
}

func met(ok bool) string {
	if ok {
		return "met"
	}
	return "MISSED"
}

// printRatio tells how many times as long the slower run took.
func printRatio(what string, slower, quicker, target float64) {
	fmt.Printf("%s: %.2f times (target %g: %s)\n", what, slower/quicker, target, met(slower/quicker >= target))
}
