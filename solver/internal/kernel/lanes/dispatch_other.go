//go:build !amd64 || noasm

package lanes

func (k *Kernel) run(code []uint32, current, other []float64, steps int) {
	k.runGo(code, current, other, steps)
}
