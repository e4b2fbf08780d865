package lanes

import "math"

// block is the lanes of a slot, of which a narrow kernel uses the first.
type block = [Wide]float64

func (k *Kernel) runGo(code []uint32, current, other []float64, steps int) {
	for range steps {
		dst := current
		for rest := code; len(rest) > 0; {
			op, count, terms, blocks := rest[0], int(rest[1]), int(rest[2]), int(rest[3])
			switch rest = rest[headerWords:]; op {
			case opTurn:
				dst = other
			case opRaise:
				k.raise(rest[:terms], rest[terms:][:count], current, other)
				rest = rest[terms+count:]
			case opChoose:
				for ; count > 0; count, rest = count-1, rest[1+terms:] {
					k.choose(k.at(dst, rest[0]), rest[1:][:terms], current)
				}
			default:
				side := min(1<<(op-opRows1), blockOptions)
				for ; count > 0; count, rest = count-1, rest[2+terms:] {
					k.row(k.at(dst, rest[0]), k.Weights[int(rest[1]/unit)*k.Width:], side, blocks, rest[2:][:terms], current)
				}
			}
		}
		current, other = other, current
	}
}

func (k *Kernel) at(vector []float64, index uint32) []float64 {
	return vector[int(index/unit)*k.Width:][:k.Width]
}

func (k *Kernel) row(dst, weights []float64, side, blocks int, sources []uint32, values []float64) {
	var best block
	for b := range blocks {
		for option := range side {
			var sum block
			for term, source := range sources {
				w := weights[((b*len(sources)+term)*side+option)*k.Width:][:k.Width]
				for lane, v := range k.at(values, source) {
					sum[lane] = math.FMA(w[lane], v, sum[lane])
				}
			}
			for lane := range dst {
				if b+option == 0 || sum[lane] > best[lane] {
					best[lane] = sum[lane]
				}
			}
		}
	}
	copy(dst, best[:])
}

func (k *Kernel) choose(dst []float64, sources []uint32, values []float64) {
	var best block
	copy(best[:], k.at(values, sources[0]))
	for _, source := range sources[1:] {
		for lane, v := range k.at(values, source) {
			if (v < best[lane]) == math.Signbit(k.settings.flip[lane]) {
				best[lane] = v
			}
		}
	}
	copy(dst, best[:])
}

func (k *Kernel) raise(exits, slots []uint32, current, other []float64) {
	var rise block
	for _, exit := range exits {
		before := k.at(other, exit)
		for lane, v := range k.at(current, exit) {
			rise[lane] = max(rise[lane], v-before[lane])
		}
	}
	s := &k.settings
	for _, slot := range slots {
		dst := k.at(current, slot)
		for lane, v := range k.at(other, slot) {
			dst[lane] = min(math.FMA(v, s.keep[lane], rise[lane]*s.grow[lane]), s.ceiling[lane])
		}
	}
}
