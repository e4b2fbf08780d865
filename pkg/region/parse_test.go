package region_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

func TestParseSpellings(t *testing.T) {
	want := region.Region{Parameters: []string{"p", "q"}, Boxes: []region.Box{{{Min: 0.1, Max: 0.9}, {Min: -1, Max: 2}}}}
	for _, text := range []string{
		"0.1<=p<=0.9,-1<=q<=2",
		"p=0.1:0.9,q=-1:2",
		" 0.1 < p < 0.9 ,\tq = -1 : +2 ;\r\n",
		"\ufeff0.1 ≤ p ≤ 0.9,\u00a0−1≤q≤2",
		"9e-1>=p>=1/10,2≥q>-1.",
		"p=.1:.9,q=-1:2;q=0:1,p=0.2:0.3",
	} {
		got, err := region.Parse(text)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("Parse(%q): error %v, difference\n%s", text, err, diff)
		}
	}
}

func TestParseRefusals(t *testing.T) {
	var wide, many, crossed []string
	for i := range 1025 {
		wide = append(wide, fmt.Sprintf("p%d=0:1", i))
		many = append(many, fmt.Sprintf("p=%d:%d", i, i+1))
	}
	for i := range 40 {
		crossed = append(crossed, fmt.Sprintf("p=%[1]d:%[1]d.5,q=0:40;q=%[1]d:%[1]d.5,p=0:40", i))
	}
	for text, want := range map[string]string{
		" ":                        "the region is empty",
		"0,1<=p<=0,9":              "column 2: this looks like a decimal comma",
		"1<=p<=0,9":                "column 8: this looks like a decimal comma",
		"p=0,1:0,9":                "column 4: this looks like a decimal comma",
		"p=0:1,q=2:1":              "column 7: the range of q is empty",
		"1<p<1":                    "the range of p is empty",
		"p=0:inf":                  "column 5: inf is not a finite number",
		"p=0:1e999":                "not a finite number",
		"p=0/0:1":                  "not a finite number",
		"p=-1e308:1e308":           "too wide",
		"p=0:1_0":                  `"1_0" is not a number`,
		"p=0:1,p=1:2":              "column 7: p has two ranges",
		"0≤p≤1 q":                  `column 7: expected "," or ";", found "q"`,
		"0<=p":                     `column 5: expected "<=", found the end`,
		"0<=p>=1":                  `expected "<="`,
		"p<=1":                     `column 2: expected "="`,
		"p=0:1,":                   "expected a number",
		"rate=0:1;rats=0:1":        `did you mean "rate"`,
		"p=0:1,q=0:1;p=1:2":        "column 13: this box has no range for q",
		"p=0:1,q=1;p=1:2,q=2":      "q is pinned to 2 here and pinned to 1",
		"p=0:1,q=1:2;p=1:2,q=2":    "q is pinned to 2 here and 1:2",
		strings.Join(wide, ","):    "more than 256 parameters",
		strings.Join(many, ";"):    "more than 1024 boxes",
		strings.Join(crossed, ";"): "once overlaps are cut",
	} {
		_, err := region.Parse(text)
		if bad, ok := errors.AsType[*query.Error](err); !ok || bad.Place != "--region" || !strings.Contains(bad.Error(), want) {
			t.Errorf("Parse(%.40q) = %v, want %q", text, err, want)
		}
	}
}

// Boxes with whole corners are unions of unit squares, which can be counted.
func TestParseCutsOverlaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var texts []string
		var covered [8][8]int
		for range rapid.IntRange(1, 6).Draw(t, "boxes") {
			x, y := rapid.IntRange(0, 7).Draw(t, "x"), rapid.IntRange(0, 7).Draw(t, "y")
			right, top := rapid.IntRange(x+1, 8).Draw(t, "right"), rapid.IntRange(y+1, 8).Draw(t, "top")
			texts = append(texts, fmt.Sprintf("x=%d:%d,pin=3,y=%d:%d", x, right, y, top))
			for i := x; i < right; i++ {
				for j := y; j < top; j++ {
					covered[i][j] = 1
				}
			}
		}
		r, err := region.Parse(strings.Join(texts, ";"))
		if err != nil {
			t.Fatal(err)
		}
		var got [8][8]int
		for _, box := range r.Boxes {
			for k := range 64 {
				if box.Contains([]float64{float64(k/8) + 0.5, 3, float64(k%8) + 0.5}) {
					got[k/8][k%8]++
				}
			}
		}
		if got != covered {
			t.Fatalf("%v covers\n%v, want\n%v", texts, got, covered)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"0.1<=p<=0.9,1<=q<=2", "p=0:1,q=2;q=2,p=.5:3", "0,1≤p≤0,9", "1/3>=x>-1e-3;", "p=1;p=1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := region.Parse(text)
		if err != nil {
			if _, ok := errors.AsType[*query.Error](err); !ok {
				t.Fatalf("%v is not a *query.Error", err)
			}
			return
		}
		if len(r.Boxes) == 0 {
			t.Fatal("no boxes")
		}
		for _, box := range r.Boxes {
			for _, side := range box {
				if len(box) != len(r.Parameters) || !(side.Width() >= 0) || math.IsInf(side.Width(), 0) {
					t.Fatalf("bad box %v", box)
				}
			}
		}
	})
}
