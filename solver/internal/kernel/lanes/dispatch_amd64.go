//go:build !noasm

package lanes

import "github.com/parlift/parlift/solver/internal/kernel"

func (k *Kernel) run(code []uint32, current, other []float64, steps int) {
	settings := &k.settings.flip[0]
	switch {
	case k.set == kernel.Go:
		k.runGo(code, current, other, steps)
	case k.Width == Narrow:
		runNarrow(code, current, other, k.Weights, settings, steps)
	case k.set == kernel.AVX512:
		runAVX512(code, current, other, k.Weights, settings, steps)
	default:
		runAVX2(code, current, other, k.Weights, settings, steps)
	}
}
