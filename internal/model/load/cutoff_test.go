package load

import "testing"

func TestLargeModelEndsWhereThePropertyIsDecided(t *testing.T) {
	r := request("ctmc module m x : [0..9]; [] x<9 -> (x'=x+1); endmodule")
	r.wholeUpTo = 3
	for property, states := range map[string]int{
		"F<=1 x=5": 6, "G<=1 x!=5": 6, "x!=4 U<=1 x=7": 5, "x!=4 U[1,2] x=7": 5, "x<5 U[1,2] x>=5": 6, "F<=1 x=1": 2,
		`F<=1 x=5 | "deadlock"`: 6, `F<=1 !"init"`: 2, `"init" U<=1 x=7`: 2,
		"F<=1 false": 10, "F[1,2] x=5": 10, `F<=1 x=5 & !"deadlock"`: 10, `F<=1 "deadlock"`: 10, `x<2 U<=1 "deadlock"`: 10,
	} {
		loaded := mustLoad(t, r.asking("P=? ["+property+"]"))
		if got := loaded.Model.States(); got != states || len(loaded.Warnings) > 0 {
			t.Errorf("%s gives %d states and %q, want %d states", property, got, loaded.Warnings, states)
		}
	}
	small := r.asking("P=? [F<=1 x=5]")
	small.wholeUpTo = 10
	if got := mustLoad(t, small).Model.States(); got != 10 {
		t.Errorf("a small model has %d states, want all 10", got)
	}
	if info, err := Describe(t.Context(), r.asking("P=? [F<=1 x=5]")); err != nil || info.States != 10 {
		t.Errorf("got %+v and %v, want all 10 states", info, err)
	}
}

func TestTheLimitOnStatesCountsOnlyWhatThePropertyNeeds(t *testing.T) {
	r := request(countsForEver).asking("P=? [F<=1 x>=40]")
	for _, r.MaxStates = range []int{0, 41, 42, 1000} {
		loaded := mustLoad(t, r)
		if loaded.Model.States() != 41 {
			t.Errorf("%d states within the limit %d, want 41", loaded.Model.States(), r.MaxStates)
		}
		expectWarnings(t, loaded)
	}
	r.MaxStates = 40
	expectError(t, r, "more than the limit of 40 states")
}

func TestAFaultThatThePropertyDoesNotNeedIsAWarning(t *testing.T) {
	r := request("ctmc const double late; module m x : [0..2]; [] true -> (x=2 ? late : 1) : (x'=x+1); endmodule").over("late")
	loaded := expectModel(t, r.asking("P=? [F<=1 x=1]"), "0 -> 1:1", "1")
	expectWarnings(t, loaded, "a fault behind them: m:1:77: the update sets x to 3", "late occurs in no transition that the property needs")
	expectError(t, r.asking("P=? [F[1,2] x=1]"), "sets x to 3")
}

func TestListedStatesAreCutOffToo(t *testing.T) {
	const chain = "@type: CTMC\n@nr_states\n4\n@model\nstate 0 init\n1 : 2\nstate 1 goal\n2 : 3\nstate 2\n3 : "
	r := request(chain + "4\nstate 3\n").asking(`P=? [F<=1 "goal"]`)
	expectWarnings(t, expectModel(t, r, "0 -> 2:1", "1 -> 3:2", "2 -> 4:3", "3"))
	r.MaxStates = 2
	expectWarnings(t, expectModel(t, r, "0 -> 2:1", "1"))
	r = request(chain + "-4\nstate 3\n").asking(`P=? [F<=1 "goal"]`)
	expectWarnings(t, expectModel(t, r, "0 -> 2:1", "1"), "the rate -4 is negative")
}
