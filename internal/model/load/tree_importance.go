package load

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/galileo"
	"github.com/parlift/parlift/internal/model/load/vary"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// drawing is nil for a tree that is too large for a picture.
func (in *input) drawing() *result.Tree {
	const mostElements, mostLinks = 2000, 4000
	t, index, links := &result.Tree{}, map[*galileo.Element]int{}, 0
	for i, e := range in.tree.Elements {
		element := result.Element{Name: e.Name, Type: e.Type}
		for _, child := range e.Children {
			element.Children = append(element.Children, index[child])
		}
		if links += len(e.Children) + (len(e.Name)+len(e.Type))/64; i >= mostElements || links > mostLinks {
			return nil
		}
		index[e], t.Elements = i, append(t.Elements, element)
	}
	t.Top = index[in.tree.Top]
	return t
}

// Importance gives the rankings that have the effect of each event of a result's tree. It also
// has the events that each of their parameters speaks for, as indices into the tree's
// elements: of those that are alike, only one is ranked, which keeps the others' symmetry.
func Importance(files query.Files, r *result.Result) (rankings []query.Question, events map[string][]int, err error) {
	q, valuation := r.Question, r.Valuation
	if len(valuation) == 0 {
		valuation = r.Region.Log.Centre(r.Region.Boxes[0])
		for i, side := range r.Region.Boxes[0] {
			valuation[i] = exact.Short(valuation[i], side.Min, side.Max)
		}
	}
	var values []string
	for i, name := range r.Region.Parameters {
		values = append(values, fmt.Sprintf("%s=%v", name, valuation[i]))
	}
	q = query.Question{
		Kind: query.Rank, Property: q.Property, Constants: joinList(q.Constants, values), Relation: q.Relation, MaxStates: q.MaxStates, Relative: 1e-2,
	}
	in, err := read(files)
	if err != nil {
		return nil, nil, err
	}
	events = map[string][]int{}
	var pinned []vary.Range
	err = in.try(func() {
		request := Request{Constants: q.Constants, Property: q.Property}
		b := in.compile(request.options(), request).newTreeBuild(request)
		colours, first := b.Colours(b.observed), map[uint64]string{}
		for i, e := range in.tree.Elements {
			if e.Kind != faulttree.Event {
				continue
			}
			colour := colours[b.Index[e]]
			if first[colour] == "" {
				first[colour] = e.Constant
				if value := b.Values[e].Factor; value > 0 {
					pinned = append(pinned, vary.Range{Name: e.Constant, Min: value, Max: value})
				}
			}
			events[first[colour]] = append(events[first[colour]], i)
		}
	})
	for batch := range slices.Chunk(pinned, pma.MaxParameters/4) {
		rankings = append(rankings, withRanges(q, batch))
	}
	return rankings, events, err
}
