package cli

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/region"
)

// gridOf writes a box with several ranges as constants that count. It is empty for any other region.
func gridOf(ranges string) string {
	area, err := region.Parse(ranges)
	if err != nil || len(area.Boxes) != 1 {
		return ""
	}
	free := 0
	for _, side := range area.Boxes[0] {
		if side.Width() > 0 {
			free++
		}
	}
	if free < 2 {
		return ""
	}
	// Each of these divides a decimal into decimals, and the table stays short enough to read.
	steps := big.NewRat(max(map[int]int64{2: 4, 3: 2}[free], 1), 1)
	var items []string
	for i, side := range area.Boxes[0] {
		from, _ := new(big.Rat).SetString(fmt.Sprint(side.Min)) // A region's ends are finite.
		to, _ := new(big.Rat).SetString(fmt.Sprint(side.Max))
		item := area.Parameters[i] + "=" + decimalOf(from)
		if step := new(big.Rat).Sub(to, from); step.Sign() > 0 {
			item += ":" + decimalOf(step.Quo(step, steps)) + ":" + decimalOf(to)
		}
		items = append(items, item)
	}
	return strings.Join(items, ",")
}

func decimalOf(x *big.Rat) string {
	digits, _ := x.FloatPrec()
	return x.FloatString(digits)
}

var valueQuery = text.Pattern(`(?s)^[^[]*=\s*\?\s*\[.*\]\s*$`)

// asksForValue reports whether the property, or the one that it names, is an operator with =?.
func (j *job) asksForValue() bool {
	formula := j.question.Property
	if outline := j.outline(); outline != nil {
		name := strings.Trim(formula, `" `)
		if i := slices.IndexFunc(outline.Properties, func(p load.NamedProperty) bool { return p.Name == name }); i >= 0 {
			formula = outline.Properties[i].Formula
		}
	}
	return valueQuery().MatchString(formula)
}
