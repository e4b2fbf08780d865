package result_test

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Users keep their results, so this file must open unchanged in every release.
//
//go:embed testdata/version1.json
var version1 string

func mustRead(t *testing.T, r io.Reader) *result.Result {
	t.Helper()
	res, err := result.Read(r)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestVersion1Opens(t *testing.T) {
	got := mustRead(t, strings.NewReader(version1))
	want := result.Cell{
		Box:       region.Box{{Min: 0.25, Max: 1}, {Min: 2, Max: 2}},
		Enclosure: result.Enclosure{Coefficients: []float64{0.625, 0.375}, Lo: -0.001, Hi: 0.001},
		Shares:    result.Shares{Satisfied: 0.331, Violated: 0.665},
	}
	if diff := cmp.Diff(want, got.Cells[1]); diff != "" {
		t.Error(diff)
	}
	if got.Bound != (result.Bound{Comparison: result.LessEqual, Threshold: 0.5}) || !got.Complete ||
		got.Question.Coverage != 0.99 || got.Model.States != 3 || got.Optimum != query.Max || got.Shares.Satisfied != 0.498 {
		t.Errorf("got %+v", got)
	}
}

func TestWriteRoundTrips(t *testing.T) {
	want := mustRead(t, strings.NewReader(version1))
	want.Cells[1].Enclosure.Coefficients = []float64{math.Nextafter(0.625, 1), 1.0 / 3, 5e-324}
	want.Verdict, want.Valuation, want.Value = result.Violated, []float64{0.7, 2}, &region.Interval{Min: 0.6, Max: 0.8}
	want.Scheduler = &result.Scheduler{Variables: []string{"s"}, Decisions: []result.Decision{{State: []string{"1"}, To: 1, Action: "a"}}}
	var plain, packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	if err := errors.Join(result.Write(io.MultiWriter(&plain, zip), want), zip.Close()); err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{plain.String(), packed.String(), "\ufeff" + plain.String()} {
		if diff := cmp.Diff(want, mustRead(t, strings.NewReader(file))); diff != "" {
			t.Error(diff)
		}
	}
}

func TestReadRefusesDamage(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{version1, "", "not a parlift result"},
		{version1, "ctmc\nmodule m", "not a parlift result"},
		{version1, "[1]", "not a parlift result"},
		{version1, version1[:400], "damaged at byte 400"},
		{version1, version1 + "{}", "damaged"},
		{`"version": 1`, `"version": 3, "cells": "new"`, "format version 3"},
		{`"version": 1,`, ``, "version: missing"},
		{`"kind": "synth",`, ``, "question.kind"},
		{`"coverage": 0.99`, `"coverage": 99`, "question: --coverage"},
		{`"comparison": "<="`, `"comparison": "="`, "bound.comparison"},
		{`"threshold": 0.5`, `"threshold": 1e999`, "bound.threshold"},
		{`["p", "q"]`, `["p", "p"]`, "region.parameters"},
		{`["p", "q"]`, `["p"]`, "region.boxes[0]: 2 ranges for 1 parameters"},
		{`{"min": 0, "max": 0.25}, `, ``, "cells[0].box: 1 ranges"},
		{`"max": 0.25`, `"max": 0`, "cells[0].box: p is not pinned alike"},
		{`"max": 0.25`, `"max": 0.2`, "do not tile"},
		{`{"min": 0.25, "max": 1}`, `{"min": 0.5, "max": 1.25}`, "cells[1].box: it lies in no box"},
		{`"lo": 0, `, ``, "cells[0].enclosure: lo or hi is missing"},
		{`"lo": 0, `, `"lo": 1, `, "lo is above hi"},
		{`0.625, 0.375`, `1e308, 1e308`, "too large"},
		{`0.625, `, strings.Repeat("0,", 4096), "4097 coefficients"},
		{`0.625, `, strings.Repeat("0,", 65*66/2), "2146 coefficients"},
		{`"satisfied": 0.331`, `"satisfied": 0.5`, "cells[1].shares"},
		{`"satisfied": 0.498`, `"satisfied": 0.5`, "claim more than the cells"},
		{`"complete"`, `"verdict": "maybe", "complete"`, "verdict"},
		{`"complete"`, `"valuation": [1], "complete"`, "1 values for 2"},
		{`"complete"`, `"valuation": [1, 1], "complete"`, "outside the region"},
		{`"complete"`, `"value": {"min": 1, "max": 0}, "complete"`, "value: min is above max"},
		{`"complete"`, `"scheduler": {"decisions": [{"state": ["1"]}]}, "complete"`, "scheduler.decisions[0]"},
	} {
		_, err := result.Read(strings.NewReader(strings.Replace(version1, c.old, c.new, 1)))
		if _, ok := errors.AsType[*query.Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %.40q: got %v, want %q", c.new, err, c.want)
		}
	}
}

// Whatever opens can be used and stored again.
func FuzzRead(f *testing.F) {
	f.Add(version1)
	f.Add(version2)
	f.Fuzz(func(t *testing.T, file string) {
		r, err := result.Read(strings.NewReader(file))
		if err != nil {
			return
		}
		for _, c := range r.Cells {
			if value, ok := r.At(c.Box.Centre()); !ok || !(value.Min <= value.Max) {
				t.Fatalf("the centre of %v has the value %v", c.Box, value)
			}
		}
		var again bytes.Buffer
		if err := result.Write(&again, r); err != nil {
			t.Fatal(err)
		}
		mustRead(t, &again)
	})
}
