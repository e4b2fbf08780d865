package plan

import (
	"iter"
	"math/big"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load/source"
)

// constants lists every combination of a mapping's values, as in "a=1,b=2".
func (p *parser) constants(n *yaml.Node) []value {
	combinations := []value{{at: placeOf(n)}}
	for _, e := range p.entries(n, keyConstants) {
		choices := p.constantValues(e)
		if len(combinations)*len(choices) > MaxRuns {
			p.add(e.at, tooManyHint, "these constants make more runs than the limit of %d", MaxRuns)
			return nil
		}
		var next []value
		for _, c := range combinations {
			for _, choice := range choices {
				v := value{strings.TrimPrefix(c.text+","+e.name+"="+choice, ","), c.at}
				if !p.spend(v.text) {
					p.add(e.at, tooManyHint, "the constants expand to more than %d MiB", maxExpanded>>20)
					return nil
				}
				next = append(next, v)
			}
		}
		combinations = next
	}
	return combinations
}

func (p *parser) constantValues(e entry) (list []string) {
	if p.spent > maxExpanded {
		return nil
	}
	for _, item := range p.choices(e.value, e.name) {
		if item.Kind == yaml.MappingNode {
			list = append(list, p.steps(item)...)
		} else if v, ok := p.scalar(item, "the value of "+e.name); ok && strings.Contains(v, ",") {
			p.add(placeOf(item), "write a decimal point in place of a decimal comma, and a list as [1, 2]", "%s has a comma", source.Quote(v))
		} else if ok {
			list = append(list, text.Plain(v))
		}
		if len(list) > MaxRuns {
			break
		}
	}
	return list
}

// decimal keeps exponents small, since the arithmetic is exact.
var decimal = text.Pattern(`^[-+]?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})([eE][-+]?\d{1,2})?$`)

// steps counts through {from, to, step} in exact decimals, so that three steps
// of 0.1 reach 0.3. It stops once there are too many.
func (p *parser) steps(n *yaml.Node) (list []string) {
	names, ends := []string{"from", "to", "step"}, []*big.Rat{nil, nil, big.NewRat(1, 1)}
	valid := true
	for _, e := range p.entries(n, "a range") {
		written := text.Plain(e.value.Value)
		switch i := slices.Index(names, e.name); {
		case i < 0:
			p.unknown(e, names)
			valid = false
		case Decimal(written) == nil:
			p.add(placeOf(e.value), "", "%s is not a decimal number", source.Quote(written))
			valid = false
		default:
			ends[i] = Decimal(written)
		}
	}
	x, to, step := ends[0], ends[1], ends[2]
	if !valid {
		return nil
	}
	if x == nil || to == nil || x.Cmp(to) > 0 || step.Sign() <= 0 {
		p.add(placeOf(n), "write it as {from: 1, to: 9, step: 2}", "a range needs from, to and a step that leads up from one to the other")
		return nil
	}
	for value := range Steps(x, to, step) {
		p.spend(value)
		if list = append(list, value); len(list) > MaxRuns {
			break
		}
	}
	return list
}

// Decimal is nil for a text that is no decimal number of a modest size.
func Decimal(written string) *big.Rat {
	if !decimal().MatchString(written) {
		return nil
	}
	x, _ := new(big.Rat).SetString(written)
	return x
}

// Steps counts up exactly, and gives each number as a decimal.
func Steps(from, to, step *big.Rat) iter.Seq[string] {
	return func(yield func(string) bool) {
		for x := new(big.Rat).Set(from); x.Cmp(to) <= 0; x.Add(x, step) {
			if digits, _ := x.FloatPrec(); !yield(x.FloatString(digits)) {
				return
			}
		}
	}
}
