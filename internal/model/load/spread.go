package load

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/vary"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Spread writes the ranges that a question's Vary asks for into its Region and Log, and takes
// their constants out of its Constants. Spreading that again changes nothing. Bad input is a *query.Error.
func Spread(files query.Files, q query.Question) (spread query.Question, warnings []string, err error) {
	if q.Kind == query.Rank && q.Vary == "" && strings.TrimSpace(q.Region) == "" {
		return pinAll(files, q)
	}
	if q.Vary+q.Prior == "" || q.Kind == query.Check {
		return q, nil, nil
	}
	var rules []vary.Rule
	if q.Vary != "" {
		rules, err = vary.Parse(q.Vary)
	}
	var area region.Region
	if err == nil && strings.TrimSpace(q.Region)+q.Prior != "" {
		area, err = region.Of(query.Question{Region: q.Region, Prior: q.Prior})
	}
	if err != nil {
		return q, nil, err
	}
	in, err := read(files)
	if err == nil && q.Prior != "" {
		err = in.checkPriors(q)
	}
	if err != nil || rules == nil {
		return q, nil, err
	}
	var ranges []vary.Range
	var warning string
	r := Request{Constants: q.Constants, Parameters: area.Parameters, Property: q.Property, Requirement: q.SubjectTo}
	if fault := in.try(func() { ranges, warning, err = vary.Apply(rules, in.varied(r)) }); fault != nil {
		return q, nil, fault
	} else if err != nil {
		return q, nil, err
	}
	if n := len(area.Parameters) + len(ranges); n > pma.MaxParameters {
		return q, nil, &query.Error{Place: "--vary", Cause: fmt.Sprintf("that makes %d parameters, more than the limit of %d", n, pma.MaxParameters), Hint: "use narrower patterns"}
	}
	if warning != "" {
		warnings = []string{warning}
	}
	return withRanges(q, ranges), warnings, nil
}

// checkPriors blames --prior for the parameters that it cannot have. It takes priors that have been read before.
func (in *input) checkPriors(q query.Question) error {
	list, _ := prior.Parse(q.Prior)
	r := Request{Constants: q.Constants, Property: q.Property}
	for _, p := range list {
		r.Parameters = append(r.Parameters, p.Name)
	}
	err := in.try(func() {
		in.declareTimes(r, r.options())
		bind.New(in.net, r.options())
	})
	if bad, ok := errors.AsType[*query.Error](err); ok && bad.Place == "--region" {
		return &query.Error{Place: "--prior", Cause: strings.Replace(bad.Cause, "is both in the region and", "both has a prior and is", 1), Hint: bad.Hint}
	}
	// Any other fault is found again once all parameters are known.
	return nil
}

// Ranges is the Region of a Request: the question's, and the ranges that only its priors give.
func Ranges(q query.Question, area region.Region) string {
	if area.Priors == nil {
		return q.Region
	}
	written, _ := region.Parse(q.Region) // It is valid, or else empty.
	var sides []string
	for axis := len(written.Parameters); axis < len(area.Parameters); axis++ {
		sides = append(sides, fmt.Sprintf("%s=%v:%v", area.Parameters[axis], area.Boxes[0][axis].Min, area.Boxes[0][axis].Max))
	}
	box, _, _ := strings.Cut(q.Region, ";")
	return joinList(box, sides)
}

func (in *input) varied(r Request) vary.Model {
	in.declareTimes(r, r.options())
	m := in.asVaried(r)
	m.Nominal = bind.New(in.net, r.options()).Nominal
	return m
}

// asVaried lacks the Nominal, and so binds nothing.
func (in *input) asVaried(r Request) vary.Model {
	options := r.options()
	m := vary.Model{Net: in.net, Set: map[string]bool{}, Ranged: r.Parameters, Rewards: r.Property == ""}
	for _, s := range options.Settings {
		m.Set[s.Name] = true
	}
	for _, name := range r.Parameters {
		m.Set[name] = true
	}
	for _, asked := range [][2]string{{"--prop", r.Property}, {"--subject-to", r.Requirement}} {
		if p, _ := in.property(asked[0], asked[1]); p != nil && p.Formula != nil {
			m.Asked = append(m.Asked, p.Formula)
			p.Formula.Walk(func(e *expr.Expr) {
				// A label may name another property, which is not followed.
				m.Rewards = m.Rewards || e.Measure != nil && (e.Measure.Amount != nil || strings.HasPrefix(e.Name, "R")) || e.Op == expr.Label && in.hasProperty(e.Name)
			})
		}
	}
	return m
}

func (in *input) hasProperty(name string) bool {
	return slices.ContainsFunc(in.net.Properties, func(p network.Property) bool { return p.Name == name })
}

// withRanges adds ranges to every box of a question that has been checked.
func withRanges(q query.Question, ranges []vary.Range) query.Question {
	if len(ranges) == 0 {
		return q
	}
	var sides, logs []string
	for _, r := range ranges {
		if sides = append(sides, fmt.Sprintf("%s=%v:%v", r.Name, r.Min, r.Max)); r.Log {
			logs = append(logs, r.Name)
		}
	}
	var boxes, kept []string
	for box := range strings.SplitSeq(q.Region, ";") {
		if strings.TrimSpace(box) != "" || len(boxes) == 0 {
			boxes = append(boxes, joinList(box, sides))
		}
	}
	file := flagText("--const", q.Constants)
	settings := prism.ParseSettings(file)
	for i, s := range settings {
		end := len(file.Text)
		if i+1 < len(settings) {
			end = strings.LastIndexByte(file.Text[:settings[i+1].Pos.Offset], ',')
		}
		if !slices.ContainsFunc(ranges, func(r vary.Range) bool { return r.Name == s.Name }) {
			kept = append(kept, file.Text[s.Pos.Offset:end])
		}
	}
	q.Region, q.Log, q.Constants = strings.Join(boxes, ";"), joinList(q.Log, logs), strings.Join(kept, ",")
	return q
}

func joinList(list string, more []string) string {
	if strings.TrimSpace(list) != "" {
		more = append([]string{list}, more...)
	}
	return strings.Join(more, ",")
}
