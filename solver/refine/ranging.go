package refine

import (
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// ranging evaluates the least value of a range, which the policy keeps as its Best, and then the greatest.
type ranging struct{ evaluation }

func (ranging) aim(t *Task, p Policy) {
	if t.End = query.Min; p.Best != nil {
		t.End = query.Max
	}
}

func (g ranging) next(nodes []*Node, p Policy) Policy {
	first := p.Conclusion
	switch p = g.evaluation.next(nodes, p); {
	case !p.Done:
	case p.Best == nil:
		p = enter(nodes, p, Cover)
		p.Best, p.Focus, p.Done = &Point{Value: nodes[0].Value}, Focus{}, false
	case !first.Complete:
		p.Conclusion = first
	}
	return p
}

func (g ranging) report(r *result.Result, nodes []*Node, p Policy) {
	least, greatest := nodes[0].Value, region.Interval{Min: nodes[0].Value.Min, Max: g.Quantity.Limits().Max}
	if p.Best != nil {
		least, greatest = p.Best.Value, nodes[0].Value
	}
	if p.Done {
		g.evaluation.report(r, nodes, p)
	} else {
		r.Reason = "the run was stopped"
	}
	r.Least, r.Greatest, r.Value, r.Complement = &least, &greatest, &region.Interval{Min: least.Min, Max: greatest.Max}, nil
}
