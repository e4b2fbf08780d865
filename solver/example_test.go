package solver_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver"
)

// A model is usually read with query.ReadFile.
var disk = query.Files{Model: query.File{Name: "disk.prism", Data: []byte(`
	ctmc
	const double mttf;
	module disk
		failed : bool;
		[] !failed -> 1/mttf : (failed'=true);
	endmodule`)}}

// For which mean times to failure does a disk last ten years with a probability
// of 90%? The result also answers for single valuations and other thresholds.
func ExampleSolve() {
	question := query.Question{Property: "P<=0.1 [F<=10 failed]", Region: "50<=mttf<=150"}
	r, err := solver.Solve(context.Background(), disk, question, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("satisfied on %.3f of the region\n", r.Shares.Satisfied)

	bounds, _ := r.AtNamed(map[string]float64{"mttf": 100})
	fmt.Printf("at mttf=100: %.4f, %s\n", bounds.Max, r.Bound.Judge(bounds))
	fmt.Printf("with a threshold of 0.15: %.3f\n", r.WithThreshold(0.15).Shares.Satisfied)
	// Output:
	// satisfied on 0.551 of the region
	// at mttf=100: 0.0952, satisfied
	// with a threshold of 0.15: 0.885
}

func ExampleSolve_verify() {
	question := query.Question{Kind: query.Verify, Property: "P<=0.1 [F<=10 failed]", Region: "50<=mttf<=150"}
	r, err := solver.Solve(context.Background(), disk, question, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Verdict, "at", r.NamedValuation())
	// Output: violated at map[mttf:50]
}

// An error can name the fields of a program in place of the command line's flags.
func ExampleSolve_badInput() {
	question := query.Question{Kind: query.Check, Property: "P=? [F<=10 failed]"}
	_, err := solver.Solve(context.Background(), disk, question, solver.Options{})
	if bad, ok := errors.AsType[*query.Error](err); ok {
		fmt.Println(bad.InFields().Hint)
	}
	// Output: set it with Question.Constants mttf=VALUE, or give it a range with Question.Region mttf=MIN:MAX
}
