package refine

import (
	"iter"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// mostGuessed is the size of the largest partition for which tasks are guessed, since that looks at each node.
const mostGuessed = 4096

// Guess lists up to n tasks that the machine may come to ask for, the likeliest first, for
// threads that would else be idle. They have no ID, and the machine does not change. The outcome
// of a guess answers any later task that differs from it only by its ID.
func (m *Machine) Guess(n int) []Task {
	var tasks []Task
	if _, own := m.goal.(selfRefining); own || n <= 0 || m.Available() > 0 || len(m.nodes) > mostGuessed || m.header.Question.Engine == query.Discretize {
		// The cuts of the first, and the epsilons of the last, seldom come out as guessed.
		return nil
	}
	for t := range m.guesses() {
		t.ID = ""
		if tasks = append(tasks, t); len(tasks) == n {
			break
		}
	}
	return tasks
}

func (m *Machine) guesses() iter.Seq[Task] {
	return func(yield func(Task) bool) {
		var unsolved []*Node
		later := m.policy
		later.Round++
		switch later.Stage {
		case Search:
			later = enter(nil, later, Cover)
			for i, box := range m.header.Region.Boxes {
				if unsolved = append(unsolved, new(m.root(i, box, later))); !yield(m.task(unsolved[i], later)) {
					return
				}
			}
		case Cover:
			for _, n := range m.sorted() {
				if n.Waiting {
					unsolved = append(unsolved, n)
				} else if need, ok := m.goal.need(n, later); ok {
					// The next round refines it in this way, unless that brings other limits.
					for _, child := range m.refine(n, need).Put {
						if child.Waiting && !yield(m.task(&child, later)) {
							return
						}
					}
				}
			}
		default:
		}
		// A cell that shows nothing is halved twice, and its parts keep its epsilon.
		for _, halvings := range []int{2, 1, 3, 4} {
			for _, n := range unsolved {
				for box := range parts(n.Cell.Box, m.cuts(), 0, halvings) {
					part := *n
					if part.Cell.Box = box; !yield(m.task(&part, later)) {
						return
					}
				}
			}
		}
	}
}

// parts are all boxes that so many halvings give, on the axes from some one on.
func parts(box region.Box, cuts region.Scales, from, halvings int) iter.Seq[region.Box] {
	return func(yield func(region.Box) bool) {
		if halvings == 0 {
			yield(box)
			return
		}
		for axis := from; axis < len(box); axis++ {
			if !cuts.CanHalve(box, axis) {
				continue
			}
			low, high := cuts.Halve(box, axis)
			for _, half := range []region.Box{low, high} {
				for part := range parts(half, cuts, axis, halvings-1) {
					if !yield(part) {
						return
					}
				}
			}
		}
	}
}
