package pma

// Diagram is a decision diagram of a coherent function: a truth of some variables that
// never ceases to hold when one more of them holds.
type Diagram struct {
	// Decisions come after those that they lead to. The first two stand for Never and Always.
	Decisions []Decision
	Root      int32
}

// The ends of a Diagram.
const (
	Never int32 = iota
	Always
)

// Decision leads to one of two others, by whether a variable holds. No path asks about one twice.
type Decision struct {
	Variable, Then, Else int32
}

// Slopes estimates the probability of the truth, for independent variables with some
// probabilities, and its derivative in each of these.
func (d *Diagram) Slopes(probabilities []float64) (value float64, slopes []float64) {
	// Both the truth and its opposite are summed, since a difference has its digits in the lesser.
	holds, fails, reach := make([]float64, len(d.Decisions)), make([]float64, len(d.Decisions)), make([]float64, len(d.Decisions))
	holds[Always], fails[Never], reach[d.Root] = 1, 1, 1
	for i := int(Always) + 1; i < len(holds); i++ {
		c := d.Decisions[i]
		p := probabilities[c.Variable]
		holds[i], fails[i] = p*holds[c.Then]+(1-p)*holds[c.Else], p*fails[c.Then]+(1-p)*fails[c.Else]
	}
	slopes = make([]float64, len(probabilities))
	for i := len(holds) - 1; i > int(Always); i-- {
		c := d.Decisions[i]
		gain := holds[c.Then] - holds[c.Else]
		if holds[c.Else] > 0.5 {
			gain = fails[c.Else] - fails[c.Then]
		}
		slopes[c.Variable] += reach[i] * max(gain, 0)
		reach[c.Then] += reach[i] * probabilities[c.Variable]
		reach[c.Else] += reach[i] * (1 - probabilities[c.Variable])
	}
	return holds[d.Root], slopes
}
