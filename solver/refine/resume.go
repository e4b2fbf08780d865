package refine

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Resume gives the state, for Restore, in which a synthesis goes on from an
// earlier one. That is one Change of any size. If the earlier result does not
// enclose the same quantity on the same region, the error is a *query.Error.
func Resume(h result.Header, earlier *result.Result) (Change, error) {
	if err := resumable(h, earlier); err != nil {
		return Change{}, err
	}
	m := New(h)
	change := Change{Policy: new(m.goal.begin())}
	change.Policy.Seeded = len(h.Region.Boxes)
	if !h.IsCurve() {
		earlier = earlier.WithThreshold(h.Bound.Threshold)
	}
	for i, c := range earlier.Cells {
		n := m.root(i, c.Box, *change.Policy)
		n.Cell, n.Value, n.Waiting = c, c.Range(), false
		change.Put = append(change.Put, n)
	}
	return change, nil
}

func resumable(h result.Header, earlier *result.Result) error {
	var tiled float64
	for _, c := range earlier.Cells {
		tiled += earlier.Region.Volume(c.Box)
	}
	if h.Model.Hash == earlier.Model.Hash && h.Model.PropertiesHash != earlier.Model.PropertiesHash {
		hint := "name the same one with --props FILE"
		if earlier.Model.PropertiesHash == "" {
			hint = "leave out --props"
		}
		return &query.Error{Place: "--resume", Cause: "the saved result is of another property file", Hint: hint}
	}
	for _, c := range []struct {
		same bool
		what string
	}{
		{h.Question.Kind == query.Synth && earlier.Question.Kind == query.Synth, "is not of a synthesis"},
		{h.Model.Hash == earlier.Model.Hash, "is of another model file"},
		{assignments(h.Question.Constants) == assignments(earlier.Question.Constants), fmt.Sprintf("has the constants %q", earlier.Question.Constants)},
		{sameButThreshold(h, earlier.Header) && h.Quantity == earlier.Quantity, "is of another property: " + earlier.Formula},
		{h.Optimum == earlier.Optimum, "is of the relation " + string(earlier.Question.Relation)},
		{slices.Equal(h.Region.Parameters, earlier.Region.Parameters) && slices.EqualFunc(h.Region.Boxes, earlier.Region.Boxes, slices.Equal),
			"is of the region " + earlier.Question.Region},
		{slices.Equal(h.Region.Log, earlier.Region.Log), fmt.Sprintf("has other logarithmic axes (--log %q)", earlier.Question.Log)},
		{slices.EqualFunc(h.Region.Priors, earlier.Region.Priors, func(a, b region.Prior) bool { return a.String() == b.String() }), "has other priors"},
		{math.Abs(tiled-1) < 1e-9, "has cells that do not tile its region"},
	} {
		if !c.same {
			return &query.Error{Place: "--resume", Cause: "the saved result " + c.what, Hint: "ask the same question, or start anew without --resume"}
		}
	}
	return nil
}

// sameButThreshold reports whether two questions have the same formula, but for a threshold that is a
// plain decimal. No enclosure has room for one that a Bound does not hold exactly.
func sameButThreshold(h, earlier result.Header) bool {
	if h.Formula == earlier.Formula {
		return true
	} else if h.IsCurve() || h.Quantity.Truth || earlier.Quantity.Truth {
		return false
	}
	now := thresholdOf().FindStringSubmatch(h.Formula)
	if now == nil {
		return false
	}
	written, _ := new(big.Rat).SetString(now[2])
	meant, _ := new(big.Rat).SetString(fmt.Sprint(h.Bound.Threshold))
	before := anyThreshold().FindStringSubmatch(earlier.Formula)
	return written != nil && meant != nil && written.Cmp(meant) == 0 && before != nil &&
		now[1] == before[1] && now[3] == before[2]
}

var (
	thresholdOf  = text.Pattern(`^([^<>\[]*[<>]=?)\s*(-?[0-9.]+(?:[eE][-+]?[0-9]{1,3})?)\s*(\[.*\])\s*$`)
	anyThreshold = text.Pattern(`^([^<>\[]*[<>]=?)[^\[]*(\[.*\])\s*$`)
)

// assignments spells a list of constants regardless of order and spaces.
func assignments(constants string) string {
	list := strings.Split(strings.Join(strings.Fields(constants), ""), ",")
	slices.Sort(list)
	return strings.Join(list, ",")
}
