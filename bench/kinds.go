package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// published runs a table whose true values lie from lower to upper, give or take the last digits.
func (b *bench) published(title, folder, table string) error {
	rows, err := testenv.ReadTable(filepath.Join(b.shared, folder, table))
	if err != nil {
		return err
	}
	var experiments []experiment
	for _, row := range rows {
		experiments = append(experiments, experiment{
			Name: strings.TrimSpace(row["model"] + " " + row["property"] + " " + row["const"]), Kind: query.Check,
			Model: filepath.Join(b.shared, folder, row["model"]), Constants: row["const"], Property: row["property"], seconds: 30,
			check: func(o outcome) string {
				if row["lower"] == "true" && o.Verdict == result.Satisfied ||
					row["lower"] != "true" && o.Upper >= row.Number("lower")*(1-1e-9) && o.Lower <= row.Number("upper")*(1+1e-9) {
					return ""
				}
				return "expected from " + row["lower"] + " to " + row["upper"]
			},
		})
	}
	_, err = b.measure(title, setting{threads: 2, once: true}, experiments...)
	return err
}

func (b *bench) beyond() error {
	return b.published("Published values of rewards, long-run averages and unbounded properties", "qvbs", "beyond.tsv")
}

func (b *bench) discrete() error {
	const folder = "qvbs/discrete"
	rows, err := testenv.ReadTable(filepath.Join(b.shared, folder, "regions.tsv"))
	if err != nil {
		return err
	}
	larger := map[string][2]string{
		"crowds": {"TotalRuns=5,CrowdSize=15", "P<=0.5 [F observe0>1]"}, "nand": {"N=20,K=1", "P>=0.2 [F s=4 & z/N<0.1]"},
	}
	var maps []experiment
	for _, row := range rows {
		e := b.realMap(row)
		e.Model, e.Log, e.Coverage, e.seconds = filepath.Join(b.shared, folder, row["model"]), "", 0.999, 0.12
		large := e
		large.Constants, large.Property = larger[e.Name][0], larger[e.Name][1]
		large.Name, large.Coverage, large.seconds, large.check = e.Name+" "+large.Constants, 0.9999, 10, nil
		maps = append(maps, e, large)
	}
	coin, err := filepath.Abs("bench/models/coin.nm")
	if err != nil {
		return err
	}
	maps = append(maps, experiment{
		Name: "coin", Model: coin, Property: `P>=0.25 [F "heads"]`, Region: "p1=0.3:0.7,p2=0.3:0.7,p3=0.3:0.7,p4=0.3:0.7", Coverage: 0.99, seconds: 60,
	})
	if _, err := b.measure("Maps of DTMCs and MDPs, on one thread", setting{threads: 1, once: true}, maps...); err != nil {
		return err
	}
	return b.published("Published values of DTMCs and MDPs", folder, "expected.tsv")
}

// chain is a birth-death process with a rate of its own on each of its arcs.
func chain(rates int) string {
	var constants, commands strings.Builder
	for i := range rates / 2 {
		fmt.Fprintf(&constants, "const double up%d = 1;\nconst double down%d = 0.8;\n", i, i)
		fmt.Fprintf(&commands, "  [] s=%d -> up%d : (s'=s+1);\n  [] s=%d -> down%d : (s'=s-1);\n", i, i, i+1, i)
	}
	return fmt.Sprintf("ctmc\n%smodule chain\n  s : [0..%d];\n  [] s=%d -> 1 : (s'=s+1);\n%sendmodule\nlabel \"end\" = s=%[2]d;\n",
		&constants, rates/2+1, rates/2, &commands)
}

// many runs questions with six parameters or more.
func (b *bench) many() error {
	path, err := filepath.Abs(filepath.Join(b.out, "chain.prism"))
	if err != nil {
		return err
	}
	if err := os.WriteFile(path, []byte(chain(100)), 0o644); err != nil {
		return err
	}
	model := func(name string) string { return filepath.Join(b.shared, "real", name) }
	_, err = b.measure("Many parameters, on two threads", setting{threads: 2, once: true},
		experiment{
			Name: "power", Model: model("power.sm"), Property: `P<=0.001 [F<=720 "blackout"]`, Coverage: 0.9, seconds: 30,
			Region: "grid_mtbf=1000:8000,grid_mttr=1:4,p_start=0.9:0.999,gen_mttf=200:1000,gen_mttr=8:48,battery=0.1:0.5",
		},
		experiment{
			Name: "buffer", Model: model("buffer.sm"), Coverage: 0.9, seconds: 30, Timeout: "31s",
			Property: "P<=0.2624 [F[20,25] buffer_s>=max_slow_buffer*0.75 & buffer_f>=max_fast_buffer*0.75]",
			Region:   "p_t=27:33,p_g=32:38,p_c=27:33,r_fast_rate=5:15,r_slow_rate=5:15,lossProbability=0.025:0.075",
		},
		experiment{
			Name: "datacentre", Kind: query.Optimize, Direction: query.Max, Model: model("datacentre.sm"), Constants: "N=4",
			Property: `P=? [F<=8760 "dark"]`, Vary: "*=20%", Region: "starts=0.98:0.999", seconds: 10,
		},
		experiment{
			Name: "chain", Kind: query.Optimize, Direction: query.Max, Model: path, Property: `P=? [F<=100 "end"]`, Vary: "*=20%", seconds: 1,
		})
	return err
}
