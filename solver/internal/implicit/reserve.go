package implicit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// reserve searches for a bound on the error that a certify.Balance accepts. It is
// policy iteration, over the choices and the ends of the weights' ranges. Its values
// are the bound, and its averages the excesses.
type reserve struct {
	*stationary
	unknowns
	balance *certify.Balance
	// corrector has the matrices that were linearized last.
	corrector  *corrector
	linearized *matrices
	// exit bounds the weights of each slot's choices, and fastest those of all.
	exit    []float64
	fastest float64
	worst   []int32
	scale   []float64
	// boost multiplies the slack, and floor is a size of bounds that cannot matter.
	boost, floor float64
	// trapped, if not nil, marks the slots that keep their evident bounds.
	trapped []bool
}

func newReserve(s *stationary, b *certify.Balance) *reserve {
	r := &reserve{stationary: s, unknowns: s.newUnknowns(), balance: b, exit: exits(s.System, s.cell), worst: make([]int32, s.Slots()), scale: make([]float64, s.Slots())}
	if r.fastest = slices.Max(r.exit); s.components == 0 && s.engine.plan.Range.Width() <= math.MaxFloat64 {
		r.trapped = s.traps()
	}
	for slot, trapped := range r.trapped {
		if trapped {
			r.values[slot], r.worst[slot] = b.Evident(int32(slot)), r.taken(int32(slot), r.picks)
		}
	}
	return r
}

func (r *reserve) find() bool {
	const rounds, patience = 50, 8
	if r.Slots() == prepare.FirstTimed {
		return true
	}
	for round := range rounds {
		// Where the policy or the linear solver will not settle, more slack ends it.
		r.boost = math.Exp2(max(float64(round-patience), 0) / 2)
		if r.floor = 0; round > 0 {
			r.floor = r.least(r.unknowns, r.fastest) * 1e3
		}
		if r.components == 0 {
			r.sweep()
		}
		switch met, finite := r.assess(round); {
		case met:
			return true
		case !finite || r.ctx.Err() != nil:
			return false
		}
		r.linearize()
		if round > 0 && r.components == 0 {
			r.indulge()
		}
		r.corrector.correct([]unknowns{r.unknowns}, r.scale, true)
	}
	return false
}

// indulge adds a slack in proportion to the bound, which lets the many slight changes of
// policy pass that would else take a round each. It finds how much raises the answer by a part.
func (r *reserve) indulge() {
	const part = 1.0 / 16
	u := r.newUnknowns()
	for slot := prepare.FirstTimed; slot < r.Slots(); slot++ {
		if r.trapped == nil || !r.trapped[slot] {
			u.residuals[slot] = r.exit[slot] * math.Abs(r.values[slot])
		}
	}
	r.corrector.correct([]unknowns{u}, r.scale, false)
	rise := 1.0
	for _, slot := range r.Wanted() {
		if slot >= prepare.FirstTimed {
			rise = max(rise, u.values[slot]/r.values[slot])
		}
	}
	if rise <= math.MaxFloat64 {
		floats.AddScaled(r.residuals, part*min(r.boost, 8)/rise, u.residuals)
	}
}

// lack is by how much a slot's inequality fails for its worst choice, and slack by how much to aim beyond that.
func (r *reserve) lack(slot int32) (lack, slack float64) {
	const ofResidual, ofExcess, ofRounding = 1.0 / 16, 1.0 / 64, 16 * poly.Unit
	if r.trapped != nil && r.trapped[slot] {
		return 0, 0
	}
	lack = math.Inf(-1)
	for choice, end := r.Choices(slot); choice < end; choice++ {
		if residual := r.balance.Residuals[choice]; residual != certify.Ignored {
			if growth := r.cell.Growth(r.ArcsOf(choice), r.values, slot, residual); !(growth <= lack) {
				lack, r.worst[slot] = growth, choice
			}
		}
	}
	slack = ofResidual*max(r.balance.Residuals[r.worst[slot]], 0) + ofRounding*r.exit[slot]*(math.Abs(r.values[slot])+r.floor) + 1e-162
	if slot < r.FirstInstant {
		excess := r.averages[r.component[slot]]
		lack, slack = lack-excess, slack+ofExcess*math.Abs(excess)
	}
	return lack, r.boost * slack
}

// weight is the end of an arc's range at which the error grows most.
func (r *reserve) weight(slot, target, weight int32) float64 {
	if r.trapped != nil && r.trapped[slot] {
		return 0
	} else if r.values[target] < r.values[slot] {
		return r.cell.Least[weight]
	}
	return r.cell.Greatest[weight]
}

// sweep raises each slot in turn, which is all that an acyclic system needs.
func (r *reserve) sweep() {
	const steps = 8
	r.work.Add(int64(2 * len(r.Arcs)))
	for slot := prepare.FirstTimed; slot < r.Slots(); slot++ {
		for range steps {
			lack, slack := r.lack(slot)
			if !(lack > 0) {
				break
			}
			var steepness float64
			for _, a := range r.ArcsOf(r.worst[slot]) {
				steepness += r.weight(slot, a.Target, a.Weight)
			}
			r.values[slot] += (lack + slack) / steepness
		}
	}
}

func (r *reserve) assess(round int) (met, finite bool) {
	r.work.Add(int64(len(r.Arcs)))
	met, finite = true, true
	rough := 16 * poly.Unit * fading(r.values, round)
	if rough == 0 {
		rough = 16 * poly.Unit * slices.Max(r.balance.Residuals) / r.fastest
	}
	for slot := prepare.FirstTimed; slot < r.Slots(); slot++ {
		lack, slack := r.lack(slot)
		r.residuals[slot], r.scale[slot] = lack+slack, 1/(slack+rough*r.exit[slot]+1e-162)
		met, finite = met && lack <= 0, finite && math.Abs(lack+slack) < 1e250
	}
	return met, finite
}

func (r *reserve) linearize() {
	picks := r.worst[r.FirstInstant:]
	if m := r.under(picks); m != r.linearized {
		r.corrector, r.linearized = r.newCorrector(kernel.Reals, m.backward()), m
	}
	r.corrector.factor(picks, r.weight)
}

// causes estimates the parts of the bound that come from rounding, and from the choices that
// are not picked, and how far each axis is to blame for those.
func (r *reserve) causes(guess certify.Guess) (rounding, inherent float64, blame []float64) {
	r.linearize()
	part := func(residual func(slot int32) float64) (part float64) {
		u := r.newUnknowns()
		for slot := prepare.FirstTimed; slot < r.Slots(); slot++ {
			if r.trapped == nil || !r.trapped[slot] {
				u.residuals[slot] = residual(slot)
			}
		}
		r.corrector.correct([]unknowns{u}, r.scale, false)
		if r.components > 0 {
			return slices.Max(u.averages) / slices.Max(r.averages)
		}
		widest := slices.MaxFunc(r.Wanted(), func(a, b int32) int {
			return int(math.Copysign(1, r.values[max(a, prepare.Lost)]-r.values[max(b, prepare.Lost)]))
		})
		return u.values[widest] / r.values[widest]
	}
	stride := r.cell.Stride()
	rounding = part(func(slot int32) float64 {
		return r.balance.Rounding[slot] + float64(4*stride)*poly.Unit*r.exit[slot]*poly.Norm(guess.Values[int(slot)*stride:][:stride])
	})
	if rounding = min(max(rounding, 0), 1); len(r.deciding) == 0 {
		return rounding, 0, nil
	}
	advantage := func(slot int32) float64 {
		return max(r.balance.Residuals[r.worst[slot]]-2*r.balance.Residuals[r.taken(slot, r.picks)], 0)
	}
	shares, tilts := make([][]float64, r.Slots()), r.balance.Tilts()
	for _, slot := range r.deciding {
		if advantage(slot) > 0 {
			shares[slot] = slices.Clone(tilts(slot, r.worst[slot]))
			floats.Scale(advantage(slot)/(poly.Norm(shares[slot])+1e-300), shares[slot])
		}
	}
	for axis := range r.cell.Space().Dims {
		blame = append(blame, part(func(slot int32) float64 {
			if shares[slot] == nil {
				return 0
			}
			return math.Abs(shares[slot][axis])
		}))
	}
	return rounding, part(advantage), blame
}
