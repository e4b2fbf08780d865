package refine

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Draw is the stage of query.Sample, whose nodes are blocks of draws.
const Draw Stage = "draw"

// Block is the draws with the numbers from First up to End.
type Block struct {
	First int `json:"first"`
	End   int `json:"end"`
}

// sampling solves each block once. Their size follows from the header alone.
type sampling struct {
	result.Header
	size  int
	seeds []region.Box
}

func newSampling(h result.Header) sampling {
	// A block fills whole vectors, and is long enough for draws of the same cost to be put together.
	const lanes, longest, work, mostBlocks = 16, 256, 1 << 22, 4096
	size := max(min(work/(h.Model.Transitions+1), longest), h.Question.Samples/mostBlocks, lanes) / lanes * lanes
	return sampling{h, size, slices.Repeat(h.Region.Boxes[:1], (h.Question.Samples+size-1)/size)}
}

func (sampling) begin() Policy                     { return Policy{Stage: Draw} }
func (sampling) aim(*Task, Policy)                 {}
func (sampling) inherit(_, _ *Node, _ Policy) bool { return false }
func (sampling) need(*Node, Policy) (need, bool)   { return need{}, false }
func (sampling) open(*Node, Policy) float64        { return 0 }

func (sampling) next(_ []*Node, p Policy) Policy { return conclude(p, Conclusion{Complete: true}) }

// number gives a node its block, and an ID that sorts by that.
func (s sampling) number(n *Node, i int) {
	n.ID, n.Block = ID(fmt.Sprintf("0.%07d.", i)), Block{i * s.size, min((i+1)*s.size, s.Question.Samples)}
}

// report keeps only the draws before the first that is missing, since those that take longer are no fair sample.
func (s sampling) report(r *result.Result, nodes []*Node, _ Policy) {
	r.Header = s.Header
	var wide int
	for _, n := range nodes {
		if n.Waiting {
			break
		}
		r.Draws, wide = append(r.Draws, n.Draws...), wide+n.Wide
	}
	r.Statistics = s.StatisticsOf(r.Draws)
	if r.Complete && wide > 0 {
		r.Complete, r.Reason = false, fmt.Sprintf("the bounds of %d draws are wider than was asked for, which is finer than this engine can prove there", wide)
	}
}
