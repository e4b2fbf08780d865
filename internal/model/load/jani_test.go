package load

import (
	"fmt"
	"strings"
	"testing"
)

// janiModel writes JANI with ' for ". The members are those of the model besides its header.
func janiModel(modelType, members string) Request {
	const header = `{'jani-version': 1, 'name': 'test', 'actions': [{'name': 'a'}, {'name': 'b'}], 'type': '%s', %s}`
	return request(strings.ReplaceAll(fmt.Sprintf(header, modelType, members), "'", `"`))
}

// oneAutomaton is a model whose automaton has the one location l.
func oneAutomaton(modelType, members, edges string) Request {
	return janiModel(modelType, members+`, 'system': {'elements': [{'automaton': 'A'}]},
		'automata': [{'name': 'A', 'locations': [{'name': 'l'}], 'initial-locations': ['l'], 'edges': [`+edges+`]}]`)
}

func op(left any, operator string, right any) string {
	return fmt.Sprintf("{'op': '%s', 'left': %v, 'right': %v}", operator, left, right)
}

// step is an edge from l to l that makes assignments while x is 0.
func step(assignments string) string {
	return `{'location': 'l', 'guard': {'exp': ` + op("'x'", "=", 0) + `}, 'destinations': [{'location': 'l', 'assignments': [` + assignments + `]}]}`
}

const (
	digit  = `{'kind': 'bounded', 'base': 'int', 'lower-bound': 0, 'upper-bound': 9}`
	digitX = `{'name': 'x', 'type': ` + digit + `, 'initial-value': 0}`
)

const handshake = `'variables': [
		{'name': 'message', 'type': 'int', 'transient': true, 'initial-value': 0},
		{'name': 'cost', 'type': 'real', 'transient': true, 'initial-value': 0},
		{'name': 'sent', 'type': 'bool', 'transient': true, 'initial-value': false}],
	'constants': [{'name': 'price', 'type': 'real'}],
	'automata': [
		{'name': 'S', 'initial-locations': ['idle'],
		 'locations': [{'name': 'done', 'transient-values': [{'ref': 'sent', 'value': true}]}, {'name': 'idle'}],
		 'edges': [{'location': 'idle', 'action': 'b', 'destinations': [{'location': 'idle'}]},
			{'location': 'idle', 'action': 'a', 'destinations': [{'location': 'done', 'assignments': [
				{'ref': 'message', 'value': 7}, {'ref': 'cost', 'value': 'price'}]}]}]},
		{'name': 'R', 'initial-locations': ['l'], 'locations': [{'name': 'l'}],
		 'variables': [` + digitX + `, {'name': 'early', 'type': 'int', 'initial-value': 1}],
		 'edges': [{'location': 'l', 'action': 'a', 'destinations': [{'location': 'l', 'assignments': [
			{'ref': 'x', 'value': 'message', 'index': 1}, {'ref': 'early', 'value': 'message'}]}]}]},
		{'name': 'Deaf', 'initial-locations': ['l'], 'locations': [{'name': 'l'}], 'edges': []}],
	'system': {'elements': [{'automaton': 'S'}, {'automaton': 'R'}, {'automaton': 'R'}, {'automaton': 'Deaf', 'input-enable': ['a']}],
		'syncs': [{'synchronise': ['a', 'a', null, 'a'], 'result': 'a'}, {'synchronise': ['a', null, 'a', null], 'result': 'b'}]}`

func TestJANIPassesValuesByOrderedAssignments(t *testing.T) {
	r := janiModel("ma", handshake)
	loaded := expectModel(t, r.asking(`Pmax=? [F<=1 "sent" & R_2.x=7 & message=0]`),
		"0,1,0,1,idle [a] 1:7,0,0,1,done", "0,1,0,1,idle [b] 1:0,1,7,0,done", "7,0,0,1,done", "0,1,7,0,done")
	if got := describeProperty(loaded); got != "Pmax0 [0,1] {0,1,7,0,done}" {
		t.Errorf("got %s", got)
	}
	expectError(t, r.asking("Pmax=? [F<=1 x=7]"), "write R.x or R_2.x")
}

// flagged has two automata whose first locations may set the transient variable t.
func flagged(first, second, edge string) Request {
	return janiModel("ma", `'variables': [`+digitX+`, {'name': 't', 'type': 'int', 'transient': true, 'initial-value': 1}],
		'system': {'elements': [{'automaton': 'A'}, {'automaton': 'B'}]}, 'automata': [
		{'name': 'A', 'initial-locations': ['l'], 'locations': [{'name': 'l', 'transient-values': [`+first+`]}], 'edges': [`+edge+`]},
		{'name': 'B', 'initial-locations': ['k'], 'locations': [{'name': 'k'}, {'name': 'j', 'transient-values': [`+second+`]}],
		 'edges': [{'location': 'k', 'destinations': [{'location': 'j'}]}]}]`)
}

func TestJANITransientVariables(t *testing.T) {
	const five, goal = `{'ref': 't', 'value': 5}`, "Pmax=? [F<=1 t=5]"
	t.Run("a step starts from the initial value", func(t *testing.T) {
		for _, assignments := range []string{`{'ref': 'x', 'value': 't'}`, `{'ref': 'x', 'value': 2}, {'ref': 'x', 'value': 't', 'index': 1}`} {
			loaded := mustLoad(t, flagged(five, "", step(assignments)).asking("Pmax=? [F<=1 x>0 & t=5]"))
			if got := members(loaded.Model, loaded.Property.Goal); got != "1,k 1,j" {
				t.Errorf("%s gives %s", assignments, got)
			}
			expectWarnings(t, loaded)
		}
	})
	t.Run("a guard sees the location's value", func(t *testing.T) {
		edge := `{'location': 'l', 'guard': {'exp': ` + op("'t'", "=", 5) + `}, 'destinations': [{'location': 'l'}]}`
		loaded := expectModel(t, flagged("", five, edge), "0,k [B edge 0] 1:0,j", "0,j [A edge 0] 1:0,j")
		expectWarnings(t, loaded, "Storm takes its initial value")
	})
	expectError(t, flagged(five, five, "").asking(goal), "two automata set t at once, in state (x=0, B=j)")
	expectError(t, flagged(five+","+five, "", "").asking(goal), "sets t twice")
}

func TestJANIInputEnabledInACTMCHasRateOne(t *testing.T) {
	expectModel(t, janiModel("ctmc", `'variables': [`+digitX+`],
		'automata': [{'name': 'A', 'locations': [{'name': 'l'}], 'initial-locations': ['l'], 'edges': []}],
		'system': {'elements': [{'automaton': 'A', 'input-enable': ['a']}], 'syncs': [{'synchronise': ['a']}]}`), "0 -> 1:0")
}

const arrays = `'variables': [` + digitX + `,
	{'name': 'v', 'type': {'kind': 'array', 'base': ` + digit + `}, 'initial-value': {'op': 'ac', 'var': 'i', 'length': 3, 'exp': 'i'}},
	{'name': 'm', 'type': {'kind': 'array', 'base': {'kind': 'array', 'base': 'real'}},
	 'initial-value': {'op': 'av', 'elements': [{'op': 'av', 'elements': [1]}, {'op': 'av', 'elements': [2.5]}]}}]`

func element(array, index any) string {
	return fmt.Sprintf("{'op': 'aa', 'exp': %v, 'index': %v}", array, index)
}

func TestJANIArrays(t *testing.T) {
	reversed := `{'op': 'ac', 'var': 'i', 'length': 3, 'exp': ` + element("'v'", op(2, "-", "'i'")) + `}`
	expectModel(t, oneAutomaton("ma", arrays, step(`{'ref': 'v', 'value': `+reversed+`}, {'ref': 'x', 'value': 1},
		{'ref': `+element("'m'", "'x'")+`, 'value': `+element("'m'", op("'x'", "+", 1))+`},
		{'ref': `+element("'v'", "'x'")+`, 'value': 9, 'index': 1}`)),
		"0,0,1,2,1,2.5 [A edge 0] 1:1,2,9,0,2.5,2.5", "1,2,9,0,2.5,2.5")
	for assignment, want := range map[string]string{
		`{'ref': 'x', 'value': ` + element("'v'", op("'x'", "+", 3)) + `}`: "$.automata[0].edges[0].destinations[0].assignments[0].value: the index 3 is outside an array of length 3",
		`{'ref': ` + element("'v'", -1) + `, 'value': 0}`:                  "the index -1",
		`{'ref': ` + element("'v'", "'x'") + `, 'value': 10}`:              "sets v[0] to 10",
		`{'ref': 'v', 'value': {'op': 'av', 'elements': [1]}}`:             "keeps the length",
		`{'ref': 'v', 'value': 1}`:                                         "must be an array",
	} {
		expectError(t, oneAutomaton("ma", arrays, step(assignment)), want)
	}
}

func selecting(condition string) Request {
	return oneAutomaton("ma", arrays, step(`{'ref': 'x', 'value': {'op': 'trc', 'exp': {'op': 'nondet', 'var': 'i', 'exp': `+condition+`}}}`))
}

func TestJANINondeterministicSelection(t *testing.T) {
	expectModel(t, selecting(op(op(0, "<", "'i'"), "∧", op("'i'", "≤", element("'v'", 2)))),
		"0,0,1,2,1,2.5 [A edge 0 i=1] 1:1,0,1,2,1,2.5", "0,0,1,2,1,2.5 [A edge 0 i=2] 1:2,0,1,2,1,2.5", "1,0,1,2,1,2.5", "2,0,1,2,1,2.5")
	expectError(t, selecting(op(0, "<", "'i'")), "bound it on both sides")
	expectError(t, selecting(op(op(0, "<", "'i'"), "∧", op("'i'", "≤", "'x'"))), "no value to select")
}

func factorialOf(argument string) Request {
	return oneAutomaton("ctmc", `'variables': [`+digitX+`], 'functions': [{'name': 'f', 'type': 'int', 'parameters': [{'name': 'n', 'type': 'int'}],
		'body': {'op': 'ite', 'if': `+op("'n'", "=", 0)+`, 'then': 1, 'else': `+op("'n'", "*", `{'op': 'call', 'function': 'f', 'args': [`+op("'n'", "-", 1)+`]}`)+`}}]`,
		`{'location': 'l', 'rate': {'exp': {'op': 'call', 'function': 'f', 'args': [`+argument+`]}}, 'destinations': [{'location': 'l'}]}`)
}

func TestJANIFunctions(t *testing.T) {
	expectModel(t, factorialOf("5"), "0 -> 120:0")
	expectError(t, factorialOf("'x'"), "deeper than the limit")
	expectError(t, factorialOf("1, 2"), "has 2 arguments, but takes 1")
}

func TestJANIExitRatesCancel(t *testing.T) {
	sum := op(op(2, "*", "'p'"), "+", 3)
	r := oneAutomaton("ctmc", `'constants': [{'name': 'p', 'type': 'real'}], 'variables': [`+digitX+`]`,
		`{'location': 'l', 'guard': {'exp': `+op("'x'", "=", 0)+`}, 'rate': {'exp': `+sum+`}, 'destinations': [
			{'location': 'l', 'probability': {'exp': `+op(op(2, "*", "'p'"), "/", sum)+`}},
			{'location': 'l', 'probability': {'exp': `+op(3, "/", sum)+`}, 'assignments': [{'ref': 'x', 'value': 1}]}]}`)
	m := expectModel(t, r.over("p"), "0 -> 2*p:0 3:1", "1").Model
	if len(m.Functions.Nodes) != 2 || len(m.Conditions) != 1 {
		t.Errorf("left over: %v, %v", m.Functions.Nodes, m.Conditions)
	}
}

func TestJANIWholeNumbersWithAPointAreIntegers(t *testing.T) {
	expectModel(t, oneAutomaton("ma", `'variables': [`+digitX+`]`, step(`{'ref': 'x', 'index': 1.0, 'value': `+op("'x'", "+", "2.0")+`}`)), "0 [A edge 0] 1:2", "2")
}

func TestJANIRestrictInitial(t *testing.T) {
	const free = `'variables': [{'name': 'x', 'type': ` + digit + `}]`
	expectModel(t, oneAutomaton("ma", free+`, 'restrict-initial': {'exp': `+op("'x'", "≥", 9)+`}`, ""), "9")
	expectModel(t, oneAutomaton("ma", free+`, 'restrict-initial': {'exp': `+op("'x'", "≥", 8)+`}`, ""), "8", "9")
}

func withProperty(expression string) Request {
	return oneAutomaton("ma", `'variables': [`+digitX+`], 'properties': [{'name': 'odd', 'expression': {'op': 'Quantile'}}, {'name': 'p', 'expression':
		{'op': 'filter', 'fun': 'values', 'states': {'op': 'initial'}, 'values': `+expression+`}}]`, step(`{'ref': 'x', 'value': 1}`)).asking("p")
}

func TestJANIProperties(t *testing.T) {
	always := `{'op': 'Pmin', 'exp': {'op': 'G', 'exp': ` + op("'x'", "≠", 1) + `, 'time-bounds': {'lower': 1, 'upper': 2.5}}}`
	loaded := mustLoad(t, withProperty(op(0.25, "<", always)))
	if got := loaded.Property.Formula + " is " + describeProperty(loaded); got != "Pmin>0.25 [G[1,2.5] x!=1] is Pmin>0.25 [1,2.5] {1} complemented" {
		t.Errorf("got %s", got)
	}
	for expression, want := range map[string]string{
		`{'op': 'Emax', 'exp': 1}`:                                            `$.properties[1].expression.values: an expectation with neither "accumulate" nor "time-instant"`,
		`{'op': 'Emax', 'exp': 1, 'accumulate': ['times']}`:                   `not "times"`,
		`{'op': 'Emax', 'exp': 1, 'accumulate': ['time'], 'step-instant': 3}`: "step-bounded",
		`{'op': 'Pmax', 'exp': {'op': 'F', 'exp': {'op': 'G', 'exp': true}}}`: "LTL properties",
		`{'op': 'Multi'}`: "multi-objective",
		`{'op': 'Pmax', 'exp': {'op': 'F', 'exp': true, 'time-bounds': {'upper': 1}, 'step-bounds': {'upper': 1}}}`:         "step-bounded",
		`{'op': 'Pmax', 'exp': {'op': 'F', 'exp': true, 'time-bounds': {'lower': 0, 'lower-exclusive': true, 'upper': 1}}}`: "excludes only time 0",
	} {
		expectError(t, withProperty(expression), want)
	}
}

func TestFaultsInJANI(t *testing.T) {
	const to = `'destinations': [{'location': 'l'}]`
	for edge, want := range map[string]string{
		`{'location': 'l', 'guerd': {'exp': false}, ` + to + `}`:                       `m: $.automata[0].edges[0].guerd: unknown key "guerd"; did you mean "guard"?`,
		`{'location': 'l', 'location': 'l', ` + to + `}`:                               "given twice",
		`{'location': 'l', 'priority': {'exp': 1}, ` + to + `}`:                        `the key "priority" is not supported`,
		`{'location': 'k', ` + to + `}`:                                                `unknown location "k"`,
		`{'location': 'l', 'action': 'c', ` + to + `}`:                                 `unknown action "c"`,
		`{'location': 'l'}`:                                                            `"destinations" is missing`,
		`{'location': 1, ` + to + `}`:                                                  "expected a string, but found a number",
		`{'location': 'l', ` + to + `}`:                                                "has no rate",
		`{'location': 'l', 'rate': {'exp': 0,5}, ` + to + `}`:                          "decimal comma",
		`{'location': 'l', 'rate': {'exp': -1}, ` + to + `}`:                           "$.automata[0].edges[0]: the rate -1 is negative",
		`{'location': 'l', 'rate': {'exp': 1-2}, ` + to + `}`:                          "not a number",
		`{'location': 'l', 'guard': {'exp': ` + op(true, "?", true) + `}, ` + to + `}`: "saved as Unicode",
		`{'location': 'l', 'guard': {'exp': {'op': 'initial'}}, ` + to + `}`:           "only a property",
		`{'location': 'l',}`:                                                           "m:2:115: invalid JSON",
	} {
		expectError(t, oneAutomaton("ctmc", "'variables': []", edge), want)
	}
	expectError(t, janiModel("pta", "'automata': []"), `$.type: the model type "pta"`)
	expectError(t, request(`{"cells": []}`), "not a JANI model")
	expectError(t, request(`{"jani-version": 1, "type": `), "cut off")
	expectWarnings(t, mustLoad(t, oneAutomaton("ma", "'x-tool': 1, 'comment': '', 'colour': 2", "")), `$.colour: the unknown key "colour" is ignored`)
}

func TestJANIUnaryMinus(t *testing.T) {
	const negative = `'variables': [{'name': 'x', 'type': 'int', 'initial-value': {'op': '-', 'exp': 3}}]`
	expectModel(t, oneAutomaton("ctmc", negative, `{'location': 'l', 'rate': {'exp': {'op': '-', 'exp': 'x'}}, 'destinations': [{'location': 'l'}]}`), "-3 -> 3:-3")
	expectError(t, oneAutomaton("ctmc", strings.Replace(negative, "'exp'", "'right'", 1), ""), `"left" is missing`)
}

func TestJANIEdgeWithoutADestinationIsAFaultOnlyIfTaken(t *testing.T) {
	model := func(members string) Request {
		const rise = `{'location': 'l', 'rate': {'exp': 2}, 'destinations': [{'location': 'l', 'assignments': [{'ref': 'x', 'value': 1}]}]}`
		return oneAutomaton("ma", `'variables': [`+digitX+`]`, rise+`, {'location': 'l', 'destinations': [], `+members+`}`)
	}
	for _, members := range []string{`'guard': {'exp': false}`, `'guard': {'exp': ` + op("'x'", "=", 2) + `}`, `'rate': {'exp': 0}`} {
		expectModel(t, model(members), "0 -> 2:1", "1 -> 2:1")
	}
	for _, members := range []string{`'guard': {'exp': ` + op("'x'", "=", 1) + `}`, `'rate': {'exp': 'x'}`} {
		expectError(t, model(members), "$.automata[0].edges[1]: the edge has no destination, in state (x=1)")
	}
}

func TestJANILoneAutomaton(t *testing.T) {
	model := func(system string) Request {
		return janiModel("ma", `'variables': [`+digitX+`], 'system': {`+system+`},
			'automata': [{'name': 'A', 'locations': [{'name': 'l'}], 'initial-locations': ['l'], 'edges': [
			{'location': 'l', 'action': 'a', 'guard': {'exp': `+op("'x'", "=", 1)+`}, 'destinations': [{'location': 'l', 'assignments': [{'ref': 'x', 'value': 2}]}]},
			{'location': 'l', 'rate': {'exp': 3}, 'destinations': [{'location': 'l', 'assignments': [{'ref': 'x', 'value': 1}]}]}]}]`)
	}
	expectModel(t, model(`'elements': [{'automaton': 'A'}]`), "0 -> 3:1", "1 [a] 1:2", "2 -> 3:1")
	expectModel(t, model(`'elements': [{'automaton': 'A', 'input-enable': ['a']}]`), "0 -> 3:1", "1 [a] 1:2", "2 -> 3:1")
	expectWarnings(t, expectModel(t, model(`'elements': [{'automaton': 'A'}], 'syncs': []`), "0 -> 3:1", "1 -> 3:1"), "no edge with an action is ever taken")
}

func TestJANILabelsKeepTheirOwnMeaning(t *testing.T) {
	var variables, values []string
	for name, x := range map[string]int{"deadlock": 0, "up": 0, "label_up": 1, "label_x": 1} {
		variables = append(variables, `{'name': '`+name+`', 'type': 'bool', 'transient': true, 'initial-value': false}`)
		values = append(values, `{'ref': '`+name+`', 'value': `+op("'x'", "=", x)+`}`)
	}
	const reach = `'expression': {'op': 'Pmax', 'exp': {'op': 'F', 'exp': {'op': 'deadlock'}, 'time-bounds': {'upper': 1}}}`
	r := janiModel("ma", `'variables': [`+digitX+`, `+strings.Join(variables, ",")+`], 'system': {'elements': [{'automaton': 'A'}]},
		'properties': [{'name': 'stuck', `+reach+`}, {'name': 'twice', `+reach+`, 'expression': true}],
		'automata': [{'name': 'A', 'locations': [{'name': 'l', 'transient-values': [`+strings.Join(values, ",")+`]}], 'initial-locations': ['l'],
		'edges': [`+step(`{'ref': 'x', 'value': 1}`)+`]}]`)
	for property, want := range map[string]string{`P=? [F<=1 "deadlock"]`: "0", "stuck": "1", `P=? [F<=1 "up"]`: "0", `P=? [F<=1 "x"]`: "1"} {
		if loaded := mustLoad(t, r.asking(property)); members(loaded.Model, loaded.Property.Goal) != want {
			t.Errorf("%s is %s, want the goal %s", property, describeProperty(loaded), want)
		}
	}
	expectError(t, r.asking("twice"), `"expression" is given twice`)
	expectWarnings(t, mustLoad(t, r.withProperties(`P=? [F<=2 "up"]`).asking("1")), "those of the model are counted before those of --props")
}
