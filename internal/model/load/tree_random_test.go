package load

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/internal/model/treetest"
	"github.com/parlift/parlift/pkg/query"
)

var randomTrees = flag.Uint64("trees", 300, "the number of random fault trees")

func treeRequest(text, property string) Request {
	return Request{Files: query.Files{Model: query.File{Name: "t.dft", Data: []byte(text)}}, Property: property}
}

func graphOf(m *pma.Model, goal []bool) treetest.Graph {
	g := make(treetest.Graph, m.States())
	for s := range g {
		g[s].Instant, g[s].Goal = m.Instant[s], goal[s]
		for c, end := m.Choices(int32(s)); c < end; c++ {
			var arcs []treetest.Arc
			for _, a := range m.ArcsOf(c) {
				arcs = append(arcs, treetest.Arc{Target: int(a.Target), Weight: m.Weights[a.Weight].Factor})
			}
			g[s].Choices = append(g[s].Choices, arcs)
		}
	}
	return g
}

// measured takes a measure of each model in a formula, and combines them by its diagram.
func measured(m *pma.Model, f *pma.Formula, measure func(treetest.Graph) float64) float64 {
	switch {
	case f.Form == pma.Amount:
		return f.Terms[0].Factor
	case f.Module != nil:
		return measure(graphOf(f.Module, f.Property.Goal))
	case f.Form == pma.Operator:
		return measure(graphOf(m, f.Property.Goal))
	}
	var parts []float64
	for _, a := range f.Args {
		parts = append(parts, measured(m, a, measure))
	}
	value, _ := f.Diagram.Slopes(parts)
	return value
}

func TestRandomTreesAgreeWithAndWithoutEachReduction(t *testing.T) {
	type off = faulttree.Reductions
	variants := map[string]without{
		"modules": {}, "one model": {whole: true}, "none": {off{Forget: true, Symmetry: true, Bursts: true}, true},
		"only modules":  {Reductions: off{Forget: true, Symmetry: true, Bursts: true}},
		"no forgetting": {off{Forget: true}, true}, "no symmetry": {off{Symmetry: true}, true}, "no bursts": {off{Bursts: true}, true},
	}
	measures := []struct {
		name      string
		tolerance float64
		of        func(treetest.Graph, func(x, y float64) float64) float64
	}{
		{"eventually", 1e-12, treetest.Graph.Eventually},
		{"by 0.5", 1e-6, func(g treetest.Graph, better func(x, y float64) float64) float64 { return g.By(0.5, better) }},
		{"time", 1e-11, treetest.Graph.Time},
	}
	states, choosing, split := map[string]int{}, 0, 0
	for seed := range *randomTrees {
		tree := treetest.Random(seed)
		goal, holds := `"failed"`, func(failed func(int) bool) bool { return failed(tree.Top) }
		if other := int(seed/5) % 2; seed%5 == 0 {
			goal, holds = fmt.Sprintf(`"failed" & !"n%d"`, other), func(failed func(int) bool) bool { return failed(tree.Top) && !failed(other) }
		}
		plain, wanted := tree.Graph(holds), map[string]float64{}
		if plain.Eventually(math.Max) > plain.Eventually(math.Min)+1e-9 {
			choosing++
		}
		for name, variant := range variants {
			r := treeRequest(tree.String(), "Pmax=? [F "+goal+"]")
			r.plain = variant
			loaded, err := Load(t.Context(), r)
			if err != nil {
				t.Fatalf("seed %d: %v\n%v", seed, err, tree)
			}
			size, _ := loaded.Size()
			if states[name] += size; len(loaded.Modules) > 1 && name == "modules" {
				split++
			}
			for _, measure := range measures {
				for optimum, better := range map[string]func(x, y float64) float64{"min": math.Min, "max": math.Max} {
					if measure.name == "time" && loaded.Property == nil || measure.name == "by 0.5" && name != "modules" && name != "one model" {
						continue
					}
					of, key := func(g treetest.Graph) float64 { return measure.of(g, better) }, optimum+" "+measure.name
					if _, known := wanted[key]; !known {
						wanted[key] = of(plain)
					}
					if got, want := measured(loaded.Model, loaded.Formula, of), wanted[key]; got != want && !(math.Abs(got-want) <= measure.tolerance) {
						t.Fatalf("seed %d, %s: %s of %s is %v, want %v\n%v", seed, name, key, goal, got, want, tree)
					}
				}
			}
		}
	}
	t.Logf("states %v; choices matter in %d trees, and %d are split", states, choosing, split)
	for _, name := range []string{"no forgetting", "no symmetry", "no bursts"} {
		if states[name] <= states["one model"] {
			t.Errorf("with %s there are %d states, and else %d", name, states[name], states["one model"])
		}
	}
	if choosing == 0 || split == 0 {
		t.Errorf("choices matter in %d trees, and %d are split", choosing, split)
	}
}
