package main

import (
	"path/filepath"

	"github.com/parlift/parlift/pkg/query"
)

// trees runs fault trees. The tests hold their values against the published ones.
func (b *bench) trees() error {
	folder := filepath.Join(b.shared, "qvbs", "trees")
	paths, err := filepath.Glob(filepath.Join(folder, "*.dft"))
	if err != nil {
		return err
	}
	const unreliability = `P=? [F<=1 "failed"]`
	var list []experiment
	for _, path := range paths {
		list = append(list, experiment{Name: filepath.Base(path), Kind: query.Check, Model: path, Property: unreliability, Relative: 1e-6, seconds: 2})
	}
	_, err = b.measure("Fault trees, on two threads", setting{threads: 2}, append(list,
		experiment{
			Name: "hecs with 96 rates", Kind: query.Optimize, Direction: query.Max, Model: filepath.Join(folder, "hecs.false-8-8.dft"),
			Property: unreliability, Vary: "*=x3", seconds: 5,
		},
		experiment{
			Name: "vgs with two rates", Model: filepath.Join(folder, "vgs.5.dft"), Property: `P<=0.1 [F<=10000 "failed"]`,
			Region: "A76_76_lambda=1e-7:1e-5,A77_77_lambda=1e-6:1e-4", Log: "all", Coverage: 0.999, seconds: 10,
		})...)
	return err
}
