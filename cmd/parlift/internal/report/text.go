package report

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Result adds the question as it was understood, and its answer.
func (t *Table) Result(r *result.Result) {
	t.Row("model", ModelLine(r.Model))
	t.Row("constants", r.Question.Constants)
	t.Row("property", r.Formula)
	t.Row("subject to", r.Requirement)
	if r.Region.Priors != nil {
		t.priors(r.Region)
	} else if r.Question.Kind != query.Rank || TornadoOf(r).Swings {
		t.region(r.Region)
	}
	t.Row("log axes", logLine(r))
	t.Row("relation", RelationLine(r))
	t.Gap()
	t.Answer(r)
}

// Answer adds the answer alone.
func (t *Table) Answer(r *result.Result) {
	switch r.Question.Kind {
	case query.Synth:
		if r.IsCurve() {
			t.curve(r)
			break
		}
		satisfied, violated, unknown := Percentages(r)
		width := max(len(satisfied), len(violated), len(unknown))
		t.Row("satisfied", fmt.Sprintf("%*s", width, satisfied))
		t.Row("violated", fmt.Sprintf("%*s", width, violated))
		t.Row("unknown", fmt.Sprintf("%*s", width, unknown))
		t.Row("these are", priorNote(r))
		t.where(r)
	case query.Sample:
		t.sample(r)
	case query.Verify:
		t.Row("verdict", string(r.Verdict))
		t.Row("witness", Valuation(r.Region.Parameters, r.Valuation))
		t.answer(Quantity(r), r)
	case query.Rank:
		if TornadoOf(r).Swings {
			t.List("centre", strings.Split(Valuation(r.Region.Parameters, r.Valuation), ","))
		}
		t.answer(Quantity(r), r)
		t.ranking(r)
	case query.Check:
		t.answer(Quantity(r), r)
		t.Row("verdict", string(r.Verdict))
	case query.Optimize:
		if r.Verdict == result.Violated {
			t.Row(Extremum(r), "none")
		} else if r.Quantity != (result.Quantity{}) {
			t.Row("quantity", Quantity(r))
		}
		t.answer(Extremum(r), r)
		t.Row("valuation", Valuation(r.Region.Parameters, r.Valuation))
	}
	if r.Complete {
		t.Row("because", r.Reason)
	} else {
		t.Row("incomplete", cmp.Or(r.Reason, "the run was stopped"))
	}
}

func logLine(r *result.Result) string {
	if r.Region.Priors != nil {
		return ""
	}
	line := strings.Join(r.Region.Logarithmic(), ", ")
	if line != "" && r.Question.Kind == query.Synth && !r.IsCurve() {
		line += " (shares are of the logarithmic volume)"
	}
	return line
}

func (t *Table) answer(key string, r *result.Result) {
	if r.Quantity.Truth {
		return
	}
	if r.Least != nil {
		t.value("least "+key, r.Least)
		t.value("greatest "+key, r.Greatest)
		return
	}
	t.value(key, r.Value)
	t.value("1 - P"+string(r.Optimum), r.Complement)
}

func (t *Table) value(key string, value *region.Interval) {
	if value != nil {
		t.Row(key, Interval(*value))
	}
}

func (t *Table) region(r region.Region) {
	const shown = 4
	key := "region"
	for _, box := range r.Boxes[:min(len(r.Boxes), shown)] {
		t.Row(key, strings.Join(rangesOf(r.Parameters, box), ", "))
		key = ""
	}
	if len(r.Boxes) > shown {
		t.Row("", "and "+Count(len(r.Boxes)-shown, "more box", "more boxes"))
	}
}

// Probe adds what a result says of one valuation.
func (t *Table) Probe(r *result.Result, p *Probe) {
	var valuation []float64
	var slopes []string
	for _, name := range r.Region.Parameters {
		valuation = append(valuation, p.Valuation[name])
		if slope, ok := p.Sensitivities[name]; ok {
			slopes = append(slopes, fmt.Sprintf("%s/d%s = %.3g", map[bool]string{true: "dP", false: "d"}[r.Quantity.Probability()], name, slope))
		}
	}
	t.Row("at", Valuation(r.Region.Parameters, valuation))
	if p.Bounds != nil {
		t.value(Quantity(r), new(p.Interval()))
	}
	t.Row("verdict", string(p.Verdict))
	t.Row("requirement", string(p.Requirement))
	quality := " (estimated)"
	if p.Bounds != nil && p.Upper-p.Lower > max(p.Upper, -p.Lower)/10 {
		quality = " (a rough estimate: the bounds are wide here)"
	}
	if len(slopes) > 0 {
		t.Row("sensitivity", strings.Join(slopes, ", ")+quality)
	}
}

// Stats adds the work that a result took.
func (t *Table) Stats(r *result.Result) {
	t.Row("engine", string(r.Question.Engine))
	if r.Jumps > 0 {
		t.Row("Λt", fmt.Sprintf("%.3g (the fastest rate times the time bound, estimated)", r.Jumps))
	}
	t.Row("build time", Seconds(r.Stats.BuildSeconds))
	t.Row("solve time", Seconds(max(r.Stats.Seconds-r.Stats.BuildSeconds, 0)))
	t.Row("steps", fmt.Sprint(r.Stats.Steps))
	t.Row("epsilon", fmt.Sprintf("%.3g", r.Stats.Epsilon))
	t.Row("regions", fmt.Sprintf("%d solved, %d kept", r.Stats.Solves, len(r.Cells)))
}

// ModelLine gives a model's name, type and size.
func ModelLine(m result.Model) string {
	kind := "Markov automaton"
	if m.Type == "ctmc" || m.Type == "dtmc" || m.Type == "mdp" {
		kind = strings.ToUpper(m.Type)
	}
	return fmt.Sprintf("%s: %s, %s, %s", m.Name, kind, Count(m.States, "state", "states"), Count(m.Transitions, "transition", "transitions"))
}

var namesOptimum = regexp.MustCompile(`^[A-Z]+(\{[^}]*\})?(min|max)`)

// RelationLine says what a result's verdicts claim, and is empty where the relation
// has no say. A property that names Pmin or Pmax overrules what it says of schedulers.
func RelationLine(r *result.Result) string {
	relation, worst := r.Question.Relation, (r.Optimum == query.Max) == r.Bound.Upper()
	scheduler := fmt.Sprintf("under the %s scheduler (%s)", map[bool]string{true: "worst", false: "best"}[worst], Quantity(r))
	switch {
	case r.Question.Kind != query.Verify && (r.Optimum == "" || r.Bound == result.Bound{} || namesOptimum.MatchString(r.Formula)):
		return ""
	case r.Question.Kind != query.Verify:
		return fmt.Sprintf("%s: %s", relation, scheduler)
	case r.Optimum == "" || worst == (relation == query.Demonic || relation == query.Angelic):
		return map[query.Relation]string{
			query.Demonic:     "demonic: for every scheduler and every valuation",
			query.Angelic:     "angelic: for every scheduler, at some valuation",
			query.Robust:      "robust: one scheduler for every valuation",
			query.Feasibility: "feasibility: for some scheduler and some valuation",
		}[relation]
	case relation == query.Demonic || relation == query.Robust:
		return fmt.Sprintf("%s: at every valuation, each %s", relation, scheduler)
	}
	return fmt.Sprintf("%s: at some valuation, %s", relation, scheduler)
}

// Quantity names what a result encloses, in few enough letters for a label.
func Quantity(r *result.Result) string {
	const longest = 40
	name := r.Quantity.String()
	if utf8.RuneCountInString(name) > longest {
		name = fmt.Sprintf("%.*s…", longest-1, name)
	}
	switch {
	case r.Optimum == "":
		return name
	case name == "probability":
		return "P" + string(r.Optimum)
	}
	return string(r.Optimum) + " " + name
}

// Extremum names what query.Optimize looked for.
func Extremum(r *result.Result) string { return string(r.Question.Direction) + "imum" }

// Valuation prints values in full, so that --const reads them back exactly.
func Valuation(parameters []string, values []float64) string {
	pairs := make([]string, len(values))
	for i, v := range values {
		pairs[i] = fmt.Sprintf("%s=%g", parameters[i], v)
	}
	return strings.Join(pairs, ",")
}
