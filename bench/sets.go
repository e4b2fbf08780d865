package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

func inPaper(row testenv.Row) bool { return row["paper"] != "-" }

// fromRow is a synthesis of the suite, checked against its true share.
func (b *bench) fromRow(row testenv.Row) experiment {
	accuracy := 2 * (1 - row.Number("coverage"))
	return experiment{
		Name: row["name"] + " " + row["relation"], Model: filepath.Join(b.shared, "suite", "models", row["model"]),
		Constants: row["const"], Property: row["prop"], Region: row["region"],
		Relation: query.Relation(row["relation"]), Coverage: row.Number("coverage"),
		check: func(o outcome) string {
			if want := row.Number("satisfied"); o.States != int(row.Number("states")) || o.Satisfied > want+accuracy || o.Violated > 1-want+accuracy {
				return fmt.Sprintf("expected %s states and %s satisfied", row["states"], row["satisfied"])
			}
			return ""
		},
	}
}

// named is the first row of the suite with a name.
func (b *bench) named(name string) experiment {
	return b.fromRow(b.rows[slices.IndexFunc(b.rows, func(row testenv.Row) bool { return row["name"] == name })])
}

func (b *bench) suite() error {
	var experiments, couriers []experiment
	for _, row := range b.rows {
		e := b.fromRow(row)
		e.seconds, e.megabytes = 1.5, 300
		if inPaper(row) {
			e.seconds = 0.5
		}
		experiments = append(experiments, e)
		if e.seconds = 1; strings.HasPrefix(e.Name, "courier") {
			couriers = append(couriers, e)
		}
	}
	outcomes, err := b.measure("The suite, on all cores (satisfied / violated / unknown)", setting{}, experiments...)
	if err != nil {
		return err
	}
	var total float64
	for i, row := range b.rows {
		if inPaper(row) {
			total += outcomes[i].Seconds
		}
	}
	fmt.Printf("The paper's rows together: %.3f s (target 2: %s)\n", total, met(total <= 2))
	_, err = b.measure("Choices that depend on time, on one thread", setting{threads: 1}, couriers...)
	return err
}

func (b *bench) verify() error {
	var experiments []experiment
	for i, row := range b.rows {
		if !inPaper(row) || i > 0 && b.rows[i-1]["name"] == row["name"] {
			continue
		}
		for _, relation := range []query.Relation{query.Demonic, query.Robust, query.Angelic, query.Feasibility} {
			want := result.Violated
			if relation == query.Feasibility || relation == query.Angelic && row["name"] != "erlang" && row["name"] != "jobs" {
				want = result.Satisfied
			}
			e := b.fromRow(row)
			e.Name, e.Kind, e.Relation, e.Coverage, e.seconds = row["name"]+" "+string(relation), query.Verify, relation, 0, 0.5
			e.check = func(o outcome) string {
				if o.Verdict != want {
					return "the paper has " + string(want)
				}
				return ""
			}
			experiments = append(experiments, e)
		}
	}
	_, err := b.measure("The paper's verification table", setting{}, experiments...)
	return err
}

func (b *bench) kernels() error {
	var seconds []float64
	for _, kernel := range []string{"", "go"} {
		outcomes, err := b.measure("One thread, PARLIFT_KERNEL="+kernel, setting{threads: 1, kernel: kernel}, b.named("kanban-large"))
		if err != nil {
			return err
		}
		seconds = append(seconds, outcomes[0].Seconds)
	}
	printRatio("The vector kernel against its Go twin, whole process", seconds[1], seconds[0], 3)
	return nil
}

func (b *bench) epidemic() (experiment, error) {
	model, err := filepath.Abs(filepath.Join("bench", "models", "epidemic.sm"))
	return experiment{
		Name: "epidemic", Model: model, Property: "P>=0.1 [ill>0 U[100,120] ill=0]",
		Region: "0.005<=infection<=0.3,0.005<=recovery<=0.2", Coverage: 0.99,
	}, err
}

func (b *bench) large() error {
	three, five, kanban, finer := b.named("jobs-3p"), b.named("jobs-3p"), b.named("kanban"), b.named("jobs-large")
	three.Name, three.Coverage, three.seconds = "jobs, 3 parameters", 0.9999, 3
	five.Name, five.Coverage, five.seconds, five.check = "jobs, 5 parameters", 0.99, 30, nil
	five.Region += ",2<=x_j4<=4,2<=x_j5<=4"
	kanban.Name, kanban.Constants, kanban.seconds, kanban.megabytes, kanban.check = "kanban, t=5", "t=5", 120, 3000, nil
	finer.Name, finer.Coverage = "jobs-large at 99.9999%", 0.999999
	return b.onTwoThreadsAndOne("Large cases", false, three, five, kanban, finer)
}

func (b *bench) stiff() error {
	epidemic, err := b.epidemic()
	if err != nil {
		return err
	}
	return b.onTwoThreadsAndOne("A stiff case", true, epidemic)
}

func (b *bench) onTwoThreadsAndOne(title string, once bool, experiments ...experiment) error {
	medians, err := b.medians([]setting{{threads: 2, once: once}, {threads: 1, once: once}}, experiments)
	if err != nil {
		return err
	}
	two, one := medians[0], medians[1]
	err = errors.Join(b.print(title+", on two threads", experiments, two), b.print(title+", on one thread", experiments, one))
	for i, o := range one {
		if o.Seconds > 1 {
			printRatio("Two threads against one, "+o.Experiment, o.Seconds, two[i].Seconds, 1.8)
		}
	}
	return err
}

// discretize asks for the coverage that the paper reached.
func (b *bench) discretize() error {
	var experiments []experiment
	for _, row := range b.rows {
		if !inPaper(row) {
			continue
		}
		shares, _, _ := strings.Cut(row["paper"], " ")
		unknown, err := strconv.ParseFloat(shares[strings.LastIndex(shares, "/")+1:], 64)
		if err != nil {
			return err
		}
		e := b.fromRow(row)
		e.Engine, e.Coverage, e.seconds = query.Discretize, min(1-unknown, 0.9999), 60
		if row["name"] == "jobs" || row["name"] == "manufacturing" {
			e.seconds = 20
		}
		experiments = append(experiments, e)
	}
	_, err := b.measure("The discretization engine, to the paper's coverage", setting{once: true}, experiments...)
	return err
}

func (b *bench) qvbs() error {
	rows, err := testenv.ReadTable(filepath.Join(b.shared, "qvbs", "expected.tsv"))
	if err != nil {
		return err
	}
	var experiments []experiment
	for _, row := range rows {
		want, tolerance := row.Number("value"), row.Number("tolerance")
		experiments = append(experiments, experiment{
			Name: strings.TrimSpace(row["model"] + " " + row["property"] + " " + row["const"]), Kind: query.Check,
			Model: filepath.Join(b.shared, "qvbs", row["model"]), Constants: row["const"], Property: row["property"], Precision: tolerance,
			seconds: 60, megabytes: 2000,
			check: func(o outcome) string {
				if want < o.Lower-tolerance || want > o.Upper+tolerance {
					return row["tool"] + " has " + row["value"]
				}
				return ""
			},
		})
	}
	_, err = b.measure("Published values", setting{once: true}, experiments...)
	return err
}
