package expr

import (
	"math"
	"math/big"
	"testing"

	"github.com/parlift/parlift/internal/model/load/source"
)

func TestArithmeticIsExactOrAFault(t *testing.T) {
	values := []int64{math.MinInt64, math.MinInt64 + 1, -1 << 32, -3037000500, -2, -1, 0, 1, 2, 3037000499, 3037000500, 1 << 31, 1 << 62, math.MaxInt64}
	c := NewCompiler()
	for op, exact := range map[Op]func(z, a, b *big.Int) *big.Int{Add: (*big.Int).Add, Sub: (*big.Int).Sub, Mul: (*big.Int).Mul} {
		evaluate := c.Apply(op, source.Pos{}, c.Variable(0, Int), c.Variable(1, Int)).IntFunc()
		for _, a := range values {
			for _, b := range values {
				var got int64
				fault := source.Try(func() { got = evaluate(State{a, b}) })
				if want := exact(new(big.Int), big.NewInt(a), big.NewInt(b)); want.IsInt64() != (fault == nil) || fault == nil && got != want.Int64() {
					t.Errorf("%d %v %d is %d, %v", a, op, b, got, fault)
				}
			}
		}
	}
}

func TestNarrowKeepsEveryValueThatCanHold(t *testing.T) {
	c, pos, small := NewCompiler(), source.Pos{}, Range{-4, 4}
	x, y := c.Variable(0, Int), c.Variable(1, Int)
	sides := []*Node{c.Int(2), c.Real(-1.5), y, x}
	for _, op := range []Op{Add, Sub, Mul, Min, Max} {
		sides = append(sides, c.Apply(op, pos, y, c.Int(3)))
	}
	for op := Equal; op <= GreaterEqual; op++ {
		for _, side := range sides {
			for _, n := range []*Node{c.Apply(op, pos, x, side), c.Apply(Or, pos, c.Apply(op, pos, side, x), c.Apply(Equal, pos, x, c.Int(0)))} {
				kept := n.Narrow(0, func(int) Range { return small })
				for a := small.Min; a <= small.Max; a++ {
					for b := small.Min; b <= small.Max; b++ {
						if n.IntFunc()(State{a, b}) != 0 && !kept.Contains(a) {
							t.Errorf("%v with %v loses x=%d", op, side.Op, a)
						}
					}
				}
			}
		}
	}
}
