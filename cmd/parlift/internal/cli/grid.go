package cli

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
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

var stepped = text.Pattern(`(\w+)=([\d.eE+-]+):[\d.eE+-]+:([\d.eE+-]+)`)

// misplacedSteps explains a FROM:STEP:TO that stands where it makes no table.
func misplacedSteps(q query.Question) error {
	if m := stepped().FindStringSubmatch(q.Region); m != nil {
		return &query.Error{Place: "--region", Cause: "the range of " + m[1] + " has a step",
			Hint: fmt.Sprintf("write %s=%s:%s for all values between, or for a table move it to check's --const %s", m[1], m[2], m[3], m[0])}
	}
	if m := stepped().FindStringSubmatch(q.Constants); m != nil && q.Kind != query.Check {
		return &query.Error{Place: "--const", Cause: m[0] + " asks for a table, which only check without ranges gives",
			Hint: fmt.Sprintf("for all values between, replace it by --region %s=%s:%s", m[1], m[2], m[3])}
	}
	return nil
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
