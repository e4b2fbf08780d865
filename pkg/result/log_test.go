package result_test

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// In this file the probability is 1 + log₁₀(p)/4. It must open unchanged in every release.
//
//go:embed testdata/version2.json
var version2 string

func TestVersion2Opens(t *testing.T) {
	r := mustRead(t, strings.NewReader(version2))
	if value, ok := r.At([]float64{0.1, 0.3}); !ok || value.Min > 0.749 || value.Max < 0.751 || value.Width() > 0.00201 {
		t.Errorf("at p=0.1 the probability is %v", value)
	}
	if slopes := r.Cells[1].Gradient([]float64{0.1, 0.3}); math.Abs(slopes[0]*0.4*math.Ln10-1) > 1e-12 || slopes[1] != 0 {
		t.Errorf("at p=0.1 the derivatives are %v", slopes)
	}
	if got := r.WithThreshold(0.8).Shares; got.Satisfied > 0.799 || got.Satisfied < 0.79 || got.Violated > 0.199 || got.Violated < 0.19 {
		t.Errorf("at 0.8 the shares are %+v", got)
	}
}

// The first release reads version 1 only, but its web page reads "cells" in any version.
func TestOnlyLogarithmicCellsAreKeptFromOlderReaders(t *testing.T) {
	verdict := mustRead(t, strings.NewReader(version2))
	verdict.Question.Kind, verdict.Verdict, verdict.Cells, verdict.Shares = query.Verify, result.Violated, nil, result.Shares{}
	for _, c := range []struct {
		r              *result.Result
		version, cells int
	}{{mustRead(t, strings.NewReader(version1)), 1, 2}, {verdict, 1, 0}, {mustRead(t, strings.NewReader(version2)), 2, 0}} {
		var file bytes.Buffer
		var seen struct {
			Version int
			Cells   []json.RawMessage
		}
		if err := errors.Join(result.Write(&file, c.r), json.Unmarshal(file.Bytes(), &seen)); err != nil {
			t.Fatal(err)
		}
		if seen.Version != c.version || len(seen.Cells) != c.cells {
			t.Errorf("want version %d and %d cells in %s", c.version, c.cells, &file)
		}
		if diff := cmp.Diff(c.r, mustRead(t, &file)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestReadRefusesAxesThatDisagree(t *testing.T) {
	const cell, area = `}], "log": [true, false]`, `]], "log": [true, false]`
	for _, c := range []struct{ old, new, want string }{
		{`"version": 2`, `"version": 1`, "region.log: a file of version 1"},
		{`"log": "p", `, ``, "region.log: these are not the axes"},
		{`"log": "p"`, `"log": "r"`, "question.log"},
		{`"log": "p"`, `"log": "all"`, "the range of q reaches 0"},
		{`[[{"min": 1e-4`, `[[{"min": -1`, "the range of p reaches -1"},
		{area, `]]`, "region.log"},
		{area, `]], "log": [true]`, "region.log"},
		{area, `]], "log": "p"`, "region.log: unexpected string"},
		{cell, `}]`, "logCells[0].log"},
		{cell, `}], "log": [true, true]`, "logCells[0].log"},
		{`"box": [{"min": 1e-4`, `"box": [{"min": 0`, "logCells[0].box: it lies in no box"},
		// In linear volume, this gap would pass for rounding.
		{`"box": [{"min": 1e-4`, `"box": [{"min": 1.00001e-4`, "logCells: they do not tile"},
		{`"lo": 0, `, ``, "logCells[0].enclosure: lo or hi is missing"},
		{`"satisfied": 0.498`, `"satisfied": 0.5`, "claim more than the cells"},
	} {
		_, err := result.Read(strings.NewReader(strings.Replace(version2, c.old, c.new, 1)))
		if _, ok := errors.AsType[*query.Error](err); !ok || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "Header") {
			t.Errorf("with %q for %q: got %v, want %q", c.new, c.old, err, c.want)
		}
	}
}

// Without a remainder, only the allowance for rounding keeps the exact value inside.
func TestLogarithmicCellsEncloseTheirPolynomial(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 400 {
		low := math.Ldexp(1+random.Float64(), random.IntN(1800)-1000)
		side := region.Interval{Min: low, Max: low + low*math.Ldexp(1+random.Float64(), random.IntN(110)-50)}
		cell := result.Cell{Box: region.Box{side}, Log: region.Scales{region.Logarithmic}, Enclosure: result.Enclosure{Coefficients: []float64{0.5}}}
		for range 1 + random.IntN(8) {
			cell.Enclosure.Coefficients = append(cell.Enclosure.Coefficients, (random.Float64()-0.5)/8)
		}
		x := region.Logarithmic.Within(side, random.Float64())
		from, u, want := testenv.Log(side.Min), testenv.Log(x), new(big.Float).SetPrec(200)
		u.Quo(u.Sub(u, from), new(big.Float).Sub(testenv.Log(side.Max), from))
		u.Sub(u.Add(u, u), big.NewFloat(1))
		for k := len(cell.Enclosure.Coefficients) - 1; k >= 0; k-- {
			want.Add(want.Mul(want, u), big.NewFloat(cell.Enclosure.Coefficients[k]))
		}
		part := cell.Restrict(region.Box{{Min: region.Logarithmic.Within(region.Interval{Min: low, Max: x}, random.Float64()), Max: x}})
		for _, got := range []region.Interval{cell.At([]float64{x}), part.At([]float64{x})} {
			if big.NewFloat(got.Min).Cmp(want) > 0 || big.NewFloat(got.Max).Cmp(want) < 0 || got.Width() > 1e-12 {
				t.Fatalf("%+v at %v gives %v, want %v", cell, x, got, want)
			}
		}
	}
}
