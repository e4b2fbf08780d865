package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
)

func (b *bench) realRows(table string) ([]testenv.Row, error) {
	return testenv.ReadTable(filepath.Join(b.shared, "real", table))
}

func (b *bench) realPoint(row testenv.Row) experiment {
	return experiment{
		Name: strings.Join(strings.Fields(row["model"]+" "+row["const"]+" "+row["prop"]), " "), Kind: query.Check,
		Model: filepath.Join(b.shared, "real", row["model"]), Constants: row["const"], Property: row["prop"],
		check: func(o outcome) string {
			if want := row.Number("value"); math.Max(o.Lower-want, want-o.Upper) > 1e-7*want {
				return "expected " + row["value"]
			}
			return ""
		},
	}
}

func (b *bench) realMap(row testenv.Row) experiment {
	const accuracy = 0.0002
	e := experiment{
		Name: row["name"], Model: filepath.Join(b.shared, "real", row["model"]), Constants: row["const"],
		Property: row["prop"], Region: row["region"], Log: "all", Coverage: 0.9999,
		check: func(o outcome) string {
			if want := row.Number("satisfied"); o.Satisfied > want+accuracy || o.Violated > 1-want+accuracy {
				return "expected " + row["satisfied"] + " satisfied"
			}
			return ""
		},
	}
	if e.seconds = 2; row["model"] == "datacentre.sm" {
		e.Coverage, e.seconds = 0.999, 20
	}
	return e
}

// real runs models as engineers write them: stiff, with rare events, on logarithmic axes.
func (b *bench) real() error {
	var points, maps []experiment
	rows, err := b.realRows("points.tsv")
	if err != nil {
		return err
	}
	for _, row := range rows {
		points = append(points, b.realPoint(row))
	}
	if rows, err = b.realRows("real.tsv"); err != nil {
		return err
	}
	for _, row := range rows {
		maps = append(maps, b.realMap(row))
	}
	atPoints, err := b.measure("Stiff models at one valuation, on one thread", setting{threads: 1}, points...)
	if err != nil {
		return err
	}
	onMaps, err := b.measure("Their maps, on two threads", setting{threads: 2}, maps...)
	if err != nil || b.release == "" {
		return err
	}
	point := slices.IndexFunc(points, func(e experiment) bool { return strings.HasPrefix(e.Name, "datacentre.sm N=4 P") })
	old, err := b.measure("The first release, on one thread", setting{threads: 1, once: true, binary: b.release}, points[point])
	if err != nil {
		return err
	}
	printRatio("That against the same question", old[0].Seconds, atPoints[point].Seconds, 100)
	for _, o := range onMaps {
		if target, ok := map[string]float64{"raid": 25, "datacentre": 1}[o.Experiment]; ok {
			printRatio(fmt.Sprintf("That against the map %s", o.Experiment), old[0].Seconds, o.Seconds, target)
		}
	}
	return nil
}
