package plan

import (
	"errors"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

const tooManyHint = "split the sweep into several files"

// draft is a run that knows where its values were written.
type draft struct {
	*Run
	experiment *experiment
	places     map[string]place
}

// placeOf is where a key's value stands, or else the experiment.
func (d draft) placeOf(key string) place {
	if at, ok := d.places[key]; ok {
		return at
	}
	return d.experiment.at
}

// expand lists the runs of those experiments that are sound enough to have any.
func expand(experiments []*experiment, found *faults) (runs []draft) {
	total, whole := 0, true
	for _, e := range experiments {
		if !e.usable(found) {
			whole = false
			continue
		}
		if total += e.size(); total > MaxRuns {
			found.add(e.at, tooManyHint, "with this experiment, the sweep has more runs than the limit of %d", MaxRuns)
			return nil
		}
		runs = append(runs, e.runs(found)...)
	}
	// While a value is in doubt, so is what the other settings apply to.
	if whole && len(found.list) == 0 {
		for _, e := range experiments {
			e.refuseIdle(found)
		}
	}
	return runs
}

func (e *experiment) usable(found *faults) bool {
	usable := true
	for _, k := range keys {
		s := e.settings[k.name]
		missing := s == nil && (k.name == keyModel || k.name == keyProperty)
		if missing && !e.garbled {
			found.add(e.at, "add "+k.name+": here or under defaults", "the experiment has no %s", k.name)
		}
		usable = usable && !missing && (s == nil || !k.vital || len(s.values) > 0)
	}
	return usable
}

// size does not overflow: it stops just above MaxRuns.
func (e *experiment) size() int {
	size := 1
	for _, s := range e.settings {
		size = min(size*min(max(len(s.values), 1), MaxRuns+1), MaxRuns+1)
	}
	return size
}

// runs branches only on the keys that have a say in a run, so that it lists none twice.
func (e *experiment) runs(found *faults) (runs []draft) {
	var branch func(r Run, chosen []*value)
	branch = func(r Run, chosen []*value) {
		if len(chosen) == len(keys) {
			if d, ok := e.finish(r, chosen, found); ok {
				runs = append(runs, d)
			}
			return
		}
		k := &keys[len(chosen)]
		s := e.settings[k.name]
		if s != nil {
			s.offered = true
		}
		if s == nil || len(s.values) == 0 || k.fits != nil && !k.fits(r.Question) {
			branch(r, append(chosen, nil))
			return
		}
		s.applied = true
		for i := range s.values {
			_ = k.set(&r, s.values[i].text) // The parser has tried it.
			branch(r, append(chosen, &s.values[i]))
		}
	}
	branch(Run{Experiment: e.name, Labels: e.labels}, nil)
	return runs
}

func (e *experiment) finish(r Run, chosen []*value, found *faults) (draft, bool) {
	d := draft{&r, e, map[string]place{}}
	for i, v := range chosen {
		if v == nil {
			continue
		}
		name := keys[i].name
		if d.places[name] = v.at; len(e.settings[name].values) > 1 && v.text != "" {
			r.Varied = append(r.Varied, Pair{name, v.text})
		}
	}
	q, err := r.Question.Normalize()
	if err == nil && q.Log != "" && q.Vary+q.Prior == "" {
		_, err = region.Of(q)
	}
	if bad, ok := errors.AsType[*query.Error](err); ok && !e.garbled {
		found.addError(d.placeOf(keyOfFlag(bad.Place)), bad)
	}
	q.MaxStates = r.Question.MaxStates
	r.Question, r.byDefault = q, q.Precision != r.Question.Precision
	return d, err == nil
}

func (e *experiment) refuseIdle(found *faults) {
	for _, k := range keys {
		if s := e.settings[k.name]; s != nil && s.offered && !s.applied {
			found.add(s.at, "it is only for "+k.only, "%s applies to none of its runs", k.name)
		}
	}
}
