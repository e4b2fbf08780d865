package main

import (
	"fmt"
	"path/filepath"

	"github.com/parlift/parlift/pkg/query"
)

// growth asks each method one question at two sizes, of which the second is about ten times the first.
func (b *bench) growth() error {
	// Where a loss absorbs, far fewer states are built.
	const small, large, larger = "N=8", "N=15", "N=27"
	datacentre := filepath.Join("real", "datacentre.sm")
	var experiments []experiment
	for _, c := range [][4]string{
		{filepath.Join("qvbs", "stream.jani"), "pr_underrun_tb", "N=500", "N=1580"},
		{datacentre, `P=? [F<=8760 "dark"]`, large, larger},
		{datacentre, `P=? [F=8760 "dark"]`, small, large},
		{datacentre, `R{"hours"}=? [F "dark"]`, large, larger},
		{datacentre, `S=? ["dark"]`, small, large},
		{datacentre, `R{"downtime"}=? [C<=8760]`, small, large},
	} {
		for _, constants := range c[2:] {
			experiments = append(experiments, experiment{
				Name: c[1] + " " + constants, Kind: query.Check, Model: filepath.Join(b.shared, c[0]), Constants: constants, Property: c[1],
			})
		}
	}
	o, err := b.measure("Families at two sizes, on one thread", setting{threads: 1}, experiments...)
	for i := 0; err == nil && i < len(o); i += 2 {
		from, to := o[i], o[i+1]
		fmt.Printf("%s: %.1f times the states and transitions take %.1f times the time and %.1f times the memory\n", experiments[i].Property,
			float64(to.States+to.Transitions)/float64(from.States+from.Transitions), to.Seconds/from.Seconds, to.PeakBytes/from.PeakBytes)
	}
	return err
}
