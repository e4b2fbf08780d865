package load

import "testing"

func TestTheRemainderOfANegativeNumber(t *testing.T) {
	const negative, positive = "% has a negative remainder here, as in Storm", "where Storm gives -1"
	for _, c := range []struct {
		modelType, command, rate string
		warnings                 []string
	}{
		{"ma", "<> x=0 -> 5+(x-1)%3", "4", []string{"m:1:49: " + negative}},
		{"ctmc", "[] x=0 -> 5+(x-7)%-3", "4", []string{negative}},
		{"ma", "<> x=0 -> 5+(x-1.5)%1", "4.5", []string{negative}},
		{"ma", "<> x=0 -> 5+-1%3", "4", []string{negative}},
		{"ma", "<> x=0 & (x-1)%3<0 -> 1", "1", []string{negative}},
		{"ma", "<> x=0 -> 5+mod(x-1,3)", "7", []string{positive}},
		{"ctmc", "<> x=0 -> 5+mod(x-1,3)", "7", []string{positive}},
		{"ctmc", "[] x=0 -> 5+mod(x-1,3)", "7", nil},
		{"ma", "<> x=0 -> 5+(x-3)%3+(x+4)%3", "6", nil},
		{"ma", "<> x=0 & (1-x)%3=1 -> 1", "1", nil},
	} {
		r := request(c.modelType + " module m x : [0..9] init 0; " + c.command + " : (x'=1); endmodule")
		expectWarnings(t, expectModel(t, r, "0 -> "+c.rate+":1", "1"), c.warnings...)
	}
	asked := mustLoad(t, request(counter).asking("P=? [F<=1 (x-1)%3<0]"))
	if expectWarnings(t, asked, negative); members(asked.Model, asked.Property.Goal) != "0" {
		t.Errorf("got %s", describeProperty(asked))
	}
	jani := oneAutomaton("ma", `'variables': [`+digitX+`]`, step(`{'ref': 'x', 'value': `+op(op("'x'", "-", 1), "%", 3)+`}`))
	expectWarnings(t, expectModel(t, jani, "0 [A edge 0] 1:2", "2"), positive)
}

func TestAQuotientOfIntegersInStormsDialect(t *testing.T) {
	const dropped = "loses its fraction here, as in Storm"
	model := func(declarations, variable, rate, update string) Request {
		return request("ma const int N = 5; " + declarations + " module m x : " + variable + "; d : bool; <> !d -> " + rate + " : (d'=true) & (x'=" + update + "); endmodule")
	}
	for _, c := range []struct {
		r        Request
		from, to string
		warnings []string
	}{
		{model("", "[0..9] init 5", "x/2", "x/2"), "5,false -> 2.5", "2", []string{dropped}},
		{model("", "[0..9] init 4", "1/2", "x/2"), "4,false -> 0.5", "2", nil},
		{model("", "[0..9] init 5", "1", "x/2+x/2"), "5,false -> 1", "5", nil},
		{model("formula half = x/2;", "[-9..9] init -5", "1", "half"), "-5,false -> 1", "-2", []string{dropped}},
		{model("", "[N/2*2..9]", "1", "9"), "4,false -> 1", "9", []string{dropped}},
		{model("const int h = N/2;", "[0..9] init 2*h", "h", "2*h"), "4,false -> 2.5", "5", []string{"the integer h is 2.5, as in Storm", dropped}},
		{model("const int h = N/2;", "[0..h] init h", "h", "h-1").setting("N=6"), "3,false -> 3", "2", nil},
	} {
		expectWarnings(t, expectModel(t, c.r, c.from+":"+c.to+",true", c.to+",true"), c.warnings...)
	}
	for _, r := range []Request{
		model("", "[0..9]", "1", "x/2.0"), model("const double r = 2;", "[0..N/r]", "1", "0"), model("const int h = 2.5;", "[0..9]", "1", "0"),
		request("ctmc module m x : [0..9]; [] true -> (x'=x/2); endmodule"),
	} {
		expectError(t, r, "must be an integer")
	}
	jani := oneAutomaton("ma", `'variables': [`+digitX+`]`, step(`{'ref': 'x', 'value': `+op(7, "/", 2)+`}`))
	expectWarnings(t, expectModel(t, jani, "0 [A edge 0] 1:3", "3"), dropped)
}
