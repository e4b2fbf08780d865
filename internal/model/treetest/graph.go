package treetest

import "math"

// Graph is a Markov automaton without cycles that starts in its first state.
type Graph []State

// State has one choice of rates, or none, unless it is instant.
type State struct {
	Instant, Goal bool
	Choices       [][]Arc
}

// Arc has a rate or a probability.
type Arc struct {
	Target int
	Weight float64
}

// backward lists the reachable states, each after those that it leads to.
func (g Graph) backward() (order []int) {
	seen := make([]bool, len(g))
	var visit func(int)
	visit = func(s int) {
		if seen[s] {
			return
		}
		seen[s] = true
		for _, arcs := range g[s].Choices {
			for _, a := range arcs {
				visit(a.Target)
			}
		}
		order = append(order, s)
	}
	visit(0)
	return order
}

func weighed(arcs []Arc, values []float64) (sum, total float64) {
	for _, a := range arcs {
		sum, total = sum+a.Weight*values[a.Target], total+a.Weight
	}
	return sum, total
}

func (s State) best(values []float64, better func(x, y float64) float64) float64 {
	value, _ := weighed(s.Choices[0], values)
	for _, arcs := range s.Choices[1:] {
		other, _ := weighed(arcs, values)
		value = better(value, other)
	}
	return value
}

// Eventually is the probability of a goal under the
// scheduler that takes the better of any two values.
func (g Graph) Eventually(better func(x, y float64) float64) float64 {
	return g.expect(better, 1, 0, 0)
}

// Time is the expected time to a goal, which is infinite if a goal may be missed.
func (g Graph) Time(better func(x, y float64) float64) float64 {
	return g.expect(better, 0, math.Inf(1), 1)
}

func (g Graph) expect(better func(x, y float64) float64, atGoal, ifStuck, perTime float64) float64 {
	values := make([]float64, len(g))
	for _, i := range g.backward() {
		switch s := g[i]; {
		case s.Goal:
			values[i] = atGoal
		case s.Instant:
			values[i] = s.best(values, better)
		case len(s.Choices) == 0 || len(s.Choices[0]) == 0:
			values[i] = ifStuck
		default:
			sum, exit := weighed(s.Choices[0], values)
			values[i] = (perTime + sum) / exit
		}
	}
	return values[0]
}

// By is the probability of a goal by a deadline, from the classical Runge-Kutta method. It is good to
// about six decimals if no state's rates sum to more than about 8 in that time.
func (g Graph) By(deadline float64, better func(x, y float64) float64) float64 {
	const steps = 64
	order, h := g.backward(), deadline/steps
	slope := func(values []float64) []float64 {
		slopes := make([]float64, len(g))
		for _, i := range order {
			switch s := g[i]; {
			case s.Goal:
				values[i] = 1
			case s.Instant:
				values[i] = s.best(values, better)
			case len(s.Choices) > 0:
				sum, exit := weighed(s.Choices[0], values)
				slopes[i] = sum - exit*values[i]
			}
		}
		return slopes
	}
	moved := func(values, slopes []float64, by float64) []float64 {
		next := make([]float64, len(values))
		for i := range next {
			next[i] = values[i] + by*slopes[i]
		}
		return next
	}
	values := make([]float64, len(g))
	for range steps {
		k1 := slope(values)
		k2 := slope(moved(values, k1, h/2))
		k3 := slope(moved(values, k2, h/2))
		k4 := slope(moved(values, k3, h))
		for i := range values {
			values[i] += h / 6 * (k1[i] + 2*k2[i] + 2*k3[i] + k4[i])
		}
	}
	slope(values)
	return values[0]
}
