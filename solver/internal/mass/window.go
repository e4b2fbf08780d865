package mass

import (
	"math"
	"slices"

	"github.com/parlift/parlift/solver/internal/prepare"
)

// lanes is the number of valuations of a cell that are followed at once.
const lanes = 5

type vector [lanes]float64

func (v *vector) greatest() float64 {
	top := v[0]
	for _, x := range v[1:] {
		if x > top {
			top = x
		}
	}
	return top
}

func (v *vector) add(o *vector, weight float64) {
	v[0] += weight * o[0]
	v[1] += weight * o[1]
	v[2] += weight * o[2]
	v[3] += weight * o[3]
	v[4] += weight * o[4]
}

// node is a slot in a window. One that is not active collects what comes to it.
type node struct {
	slot        int32
	active      bool
	exit, start vector
}

// row has the arcs of an active node, which end at an index.
type row struct {
	node, end int32
	// pace turns a rate into the probability of a jump.
	pace vector
}

type arc struct{ node, weight int32 }

// window is uniformization forward in time, on slots that join as probability comes to them.
// Its rate suits most of the probability. A faster slot is left at that rate, which changes
// how long runs stay in it, and not where they go.
type window struct {
	of      *prepare.System
	weights []vector
	// single says that only the first lane is in use.
	single bool
	// places has the node of each slot. Node 0 stands for the absorbing slots, and for none.
	places []int32
	nodes  []node
	rows   []row
	arcs   []arc
	rate   float64
	// These have an entry for each node. sum is the probability at the window's end,
	// and dwelt the time that was spent there.
	now, next, sum, dwelt []vector
	// products counts those of the last run.
	products float64
}

// open starts a window in which the slots that are held are active.
func (w *window) open(s *prepare.System, held []holding) {
	for _, n := range w.nodes {
		w.places[n.slot] = 0
	}
	w.of, w.nodes, w.rows, w.arcs = s, append(w.nodes[:0], node{}), w.rows[:0], w.arcs[:0]
	for _, h := range held {
		i := w.place(h.slot)
		w.nodes[i].start.add(&h.mass, 1)
	}
	for i := range len(w.nodes) - 1 {
		w.activate(int32(i + 1))
	}
	w.begin()
	w.rate = w.pace(w.now)
}

func (w *window) place(slot int32) int32 {
	if w.places[slot] == 0 && slot >= prepare.FirstTimed {
		w.places[slot], w.nodes = int32(len(w.nodes)), append(roomy(w.nodes, 1), node{slot: slot})
	}
	return w.places[slot]
}

func (w *window) activate(i int32) {
	var exit vector
	for _, a := range w.of.Rates(w.nodes[i].slot) {
		exit.add(&w.weights[a.Weight], 1)
		w.arcs = append(roomy(w.arcs, 1), arc{w.place(a.Target), a.Weight})
	}
	w.nodes[i].active, w.nodes[i].exit = true, exit
	w.rows = append(roomy(w.rows, 1), row{node: i, end: int32(len(w.arcs))})
}

// pace is a rate that few of each lane's runs exceed, where they are spread as given.
func (w *window) pace(spread []vector) (rate float64) {
	const few = 0.06
	for lane := range lanes {
		var h histogram
		var total float64
		for _, r := range w.rows {
			h.add(w.nodes[r.node].exit[lane], spread[r.node][lane])
			total += spread[r.node][lane]
		}
		if rate = max(rate, h.above(few*total+floor*1e30)); w.single {
			break
		}
	}
	return rate
}

// visits estimates how often the last run came to an active node.
func (w *window) visits(i int) (visits vector) {
	for lane, exit := range w.nodes[i].exit {
		visits[lane] = max(w.nodes[i].start[lane], w.sum[i][lane]+w.dwelt[i][lane]*min(exit, w.rate))
	}
	return visits
}

func (w *window) size() float64 { return float64(len(w.arcs) + rowSize*len(w.rows)) }

// least is the probability from which a slot matters. Most of those below it are far below.
func (w *window) least(allowed float64) float64 { return allowed / float64(len(w.rows)/32+4) }

func (w *window) begin() {
	w.now, w.next, w.sum, w.dwelt = w.now[:0], w.next[:0], w.sum[:0], w.dwelt[:0]
	w.grow()
	for i := range w.nodes {
		w.now[i] = w.nodes[i].start
	}
}

// run fills sum and dwelt, unless its products pass the budget.
func (w *window) run(length, allowed, budget float64) {
	const stride = 3
	w.begin()
	w.setPaces(w.rows)
	w.products = 16 * w.size()
	mean := w.rate * length
	// logWeight is that of the Poisson probability of the jumps so far, and more is the probability of more.
	for jumps, logWeight, more := 0, -mean, 1.0; ; logWeight += math.Log(mean / float64(jumps)) {
		weight := math.Exp(logWeight)
		if more -= weight; float64(jumps) > mean {
			more = min(max(more, weight), weight*mean/(float64(jumps)+1-mean))
		}
		for i := 0; weight > allowed/16 && i < len(w.sum); i++ {
			w.sum[i].add(&w.now[i], weight)
		}
		for i := 0; jumps%stride == 0 && mean > 0 && i < len(w.dwelt); i++ {
			w.dwelt[i].add(&w.now[i], stride*more/w.rate)
		}
		if jumps++; float64(jumps) > mean && (weight <= allowed/16 || mean == 0) || w.products > budget {
			return
		}
		w.step()
		// What the last jumps reach counts only as far as they are likely.
		w.admit(w.least(allowed) / more)
	}
}

func (w *window) setPaces(rows []row) {
	for i := range rows {
		for lane, exit := range w.nodes[rows[i].node].exit {
			rows[i].pace[lane] = 1 / max(exit, w.rate)
		}
	}
}

// roomy has room for some more. Growing by leaps touches far fewer new pages than append would.
func roomy[T any](list []T, more int) []T {
	if len(list)+more > cap(list) {
		return slices.Grow(list, 3*len(list)+more)
	}
	return list
}

func (w *window) grow() {
	for _, v := range []*[]vector{&w.now, &w.next, &w.sum, &w.dwelt} {
		old := len(*v)
		*v = roomy(*v, len(w.nodes)-old)[:len(w.nodes)]
		clear((*v)[old:])
	}
}

// admit activates the nodes that have collected enough.
func (w *window) admit(least float64) {
	old := len(w.rows)
	for i := 1; i < len(w.now); i++ {
		if !w.nodes[i].active && w.now[i].greatest() > least {
			w.activate(int32(i))
		}
	}
	// A new row takes memory.
	w.products += 400 * float64(len(w.rows)-old)
	w.setPaces(w.rows[old:])
	w.grow()
}

// floor keeps probabilities out of the slow subnormal range.
const floor = 1e-200

func (w *window) step() {
	now, next, weights := w.now, w.next, w.weights
	copy(next, now)
	var first int32
	for i := range w.rows {
		r := &w.rows[i]
		x, own, exit, arcs := &now[r.node], &next[r.node], &w.nodes[r.node].exit, w.arcs[first:r.end]
		first = r.end
		x0 := x[0] * r.pace[0]
		if own[0] += floor - x0*exit[0]; w.single {
			for _, a := range arcs {
				next[a.node][0] += x0 * weights[a.weight][0]
			}
			continue
		}
		x1, x2, x3, x4 := x[1]*r.pace[1], x[2]*r.pace[2], x[3]*r.pace[3], x[4]*r.pace[4]
		own[1] += floor - x1*exit[1]
		own[2] += floor - x2*exit[2]
		own[3] += floor - x3*exit[3]
		own[4] += floor - x4*exit[4]
		for _, a := range arcs {
			to, rate := &next[a.node], &weights[a.weight]
			to[0] += x0 * rate[0]
			to[1] += x1 * rate[1]
			to[2] += x2 * rate[2]
			to[3] += x3 * rate[3]
			to[4] += x4 * rate[4]
		}
	}
	// A product in plain Go takes about as long as two in the kernel.
	w.now, w.next, w.products = next, now, w.products+2*(w.size()+float64(len(now))+20)
}
