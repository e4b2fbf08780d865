package load

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// propertyWriter draws properties as lists of tokens, in all of PRISM's and Storm's syntax.
type propertyWriter struct{ *rand.Rand }

func (w propertyWriter) pick(options ...string) string { return options[w.IntN(len(options))] }

func (w propertyWriter) operator(depth int) string {
	goal := w.pick(`"one"`, `x = 1`, `( x > 0 & ! "one" )`, `high`)
	if depth > 0 && w.IntN(5) == 0 {
		goal = w.operator(depth - 1)
	}
	path := w.pick(`F <= 1`, `F <= T`, `F [ 1 , 2 ]`, `G <= ( T / 2 )`, `"one" U <= 3`, `F`, `X`) + " " + goal + w.pick("", "", ` { "init" }`)
	bound := w.pick(`= ?`, `= ?`, `>= 0.5`, `< 1 - p`, `<= p`, `> ( 1 / T )`)
	return w.pick(
		w.pick(`P`, `Pmax`, `P min`, `<< 1 >> P`, `[ [ a ] ] P`)+" "+bound+" [ "+path+" ]",
		`P `+bound+" [ "+path+" ]",
		w.pick(`R`, `Rmin`, `R { "a" }`, `R { "a" } max`, `R { "a" } / { "b" }`)+" "+bound+" [ "+w.pick(`C <= T`, `I = 1`, `S`, `F `+goal)+" ]",
		w.pick(`S`, `LRAmax`, `Tmin`)+" "+bound+" [ "+goal+" ]",
		w.pick(`A`, `E`)+" [ "+path+" ]",
	)
}

func (w propertyWriter) expression(depth int) string {
	if depth == 0 {
		return w.pick(w.operator(1), w.operator(1), w.pick(`T`, `100`, `"one"`, `true`))
	}
	inner := func() string { return w.expression(w.IntN(depth)) }
	switch w.IntN(7) {
	case 0:
		return "( " + inner() + " )"
	case 1:
		return "! " + inner()
	case 2:
		return `filter ( max , ` + inner() + ` , "init" )`
	case 3:
		return w.pick("min", "pow", "multi") + " ( " + inner() + " , " + inner() + " )"
	case 4:
		return inner() + " ? " + inner() + " : " + inner()
	}
	return inner() + " " + w.pick("/", "*", "+", "-", "&", "|", "=>", ">") + " " + inner()
}

func TestAPropertyFileGivesBackTheListThatWasWritten(t *testing.T) {
	for seed := range uint64(2000) {
		w := propertyWriter{rand.New(rand.NewPCG(seed, 12))}
		var file strings.Builder
		var want, got []string
		for i := range 1 + w.IntN(6) {
			file.WriteString(w.pick("", "", "// P=? [ F<=1 \"no\" ]; (\n", "/* ; \" */", fmt.Sprintf("const double c%d = 2;", i), fmt.Sprintf("label \"l%d\" = x=1;\n", i)))
			name, formula := strconv.Itoa(i+1), strings.ReplaceAll(w.expression(w.IntN(3)), "<<", "< <")
			if w.IntN(3) == 0 {
				name = w.pick("n", "a; b ", "P=? // ") + name
				file.WriteString(`"` + name + `"` + w.pick(":", " : ", ":\n"))
			}
			want = append(want, name+": "+formula)
			for j, token := range strings.Fields(formula) {
				if j > 0 {
					file.WriteString(w.pick(" ", " ", " ", " ", "\n", "\t// ] ;\n  ", " /* [ */ "))
				}
				file.WriteString(token)
			}
			ends := []string{";", ";\n", " ;;\n", "\n", "\n\n", " // done\n"}
			if strings.HasSuffix(formula, "]") {
				ends = append(ends, " ")
			}
			file.WriteString(w.pick(ends...))
		}
		in, err := read(request(counter).withProperties(file.String()).Files)
		if err != nil {
			t.Fatalf("seed %d: %v in\n%s", seed, err, &file)
		}
		for _, p := range in.net.Properties {
			if got = append(got, p.Name+": "+p.Text); p.Fragment && strings.Contains(p.Text, " ") {
				t.Errorf("seed %d: %s is taken for a fragment", seed, p.Text)
			}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("seed %d: -want +got:\n%s\nof\n%s", seed, diff, &file)
		}
	}
}

func TestTheSecondPropertyIsTheSecondWhateverTheFirst(t *testing.T) {
	const rest = "\n\nP=? [ F<=1 \"one\" ]\n\nP=? [ F<=10 \"one\" ]"
	for first, warnings := range map[string][]string{
		`R{"r"}=? [ C<=T ] / T`: nil, `S=? [ "one" ] * 100`: nil, `"a": 1 - "b"`: nil, "P=? [ F<=2 x=1 ]\n- 1": nil,
		`P=? [ F<=2 "one"`:                {`--prop 2 is the property at props:3:1, if "P=? [ F<=2 \"one\"" at props:1:1 counts as one`},
		`P=? [ F<=2 "one" ]]`:             {"counts as one"},
		`# Availability`:                  {"counts as one"},
		"S=? [ x=1 ]\n=====\nS=? [ x=2 ]": {"counts as one"},
		`Availability`:                    {"counts as one"},
	} {
		loaded := mustLoad(t, request(counter).withProperties(first+rest).asking("2"))
		if loaded.Property.To != 1 {
			t.Errorf("after %s, the second is %s", first, loaded.Property.Formula)
		}
		expectWarnings(t, loaded, warnings...)
	}
	named := request(counter).withProperties(`"2": P=? [ F<=5 "one" ] "other": P=? [ F<=6 "one" ]`)
	expectWarnings(t, mustLoad(t, named.asking("2")), "which has that name but is number 1")
}
