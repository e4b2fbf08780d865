package main

import (
	"path/filepath"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// mass runs chains whose probability keeps to a part of their states, or which take long leaps.
func (b *bench) mass() error {
	epidemic, err := b.epidemic()
	if err != nil {
		return err
	}
	qvbs := func(name string) string { return filepath.Join(b.shared, "qvbs", name) }
	finite := []experiment{epidemic, {
		Name: "signalling", Model: filepath.Join(b.shared, "real", "signalling.sm"),
		Property: "P<0.5 [F[100,100] popR>=2 & popR<=12]", Region: "k1=0.1:0.5,k2=0.01:0.015", Coverage: 0.9,
	}, {
		Name: "majority", Kind: query.Check, Model: qvbs("majority.jani"), Constants: "T=2100", Property: "change_state",
		check: func(o outcome) string {
			if published := 0.05429919316; o.Lower > published+1e-11 || o.Upper < published-1e-11 {
				return "Storm has 0.05429919316"
			}
			return ""
		},
	}}
	now, err := b.measure("Large chains, on two threads", setting{threads: 2}, finite...)
	if err != nil {
		return err
	}
	if b.release != "" {
		old, err := b.measure("The first release, on two threads", setting{threads: 2, once: true, binary: b.release}, finite...)
		if err != nil {
			return err
		}
		for i, o := range old {
			printRatio("The release against this, "+o.Experiment, o.Seconds, now[i].Seconds, 4)
		}
	}
	switching := experiment{Name: "hill-toggle Switching", Kind: query.Check, Model: qvbs("hill-toggle.jani"), Property: "Switching", seconds: 10}
	rare := switching
	rare.Name, rare.Property = "hill-toggle RareEvent", "RareEvent"
	switching.check = func(o outcome) string {
		if o.Verdict == result.Unknown {
			return "expected a verdict"
		}
		return ""
	}
	// The JANI file has its constants folded into the rates.
	_, err = b.measure("A model without bounds, on two threads", setting{threads: 2}, switching, rare,
		experiment{Name: "hill-toggle map", Model: qvbs("hill-toggle.prism"), Property: "P>5e-8 [F<=10 p2>10]", Region: "a1=10:50,a2=10:50"})
	return err
}
