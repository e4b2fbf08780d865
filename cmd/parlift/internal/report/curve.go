package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// A curve is shown at so many points, unless the user asks for another number.
const (
	TablePoints = 11
	JSONPoints  = 101
	CSVPoints   = 1001
)

// Point is a curve's value at one valuation.
type Point struct {
	At float64 `json:"at"`
	Bounds
	// Complement bounds 1 - P on a curve that comes near 1.
	Complement *Bounds `json:"complement,omitempty"`
}

// line is the cells of a result with one free parameter, in their order along it.
type line struct {
	*result.Result
	axis  int
	cells []result.Cell
}

func lineOf(r *result.Result) line {
	l := line{r, r.Axis(), slices.Clone(r.Cells)}
	slices.SortFunc(l.cells, func(a, b result.Cell) int { return cmp.Compare(l.side(a).Min, l.side(b).Min) })
	return l
}

func (l line) side(c result.Cell) region.Interval { return c.Box[l.axis] }

func (l line) part(c result.Cell, from, to float64) result.Cell {
	box := slices.Clone(c.Box)
	box[l.axis] = region.Interval{Min: from, Max: to}
	return c.Restrict(box)
}

// cellAt is false between the boxes of a region.
func (l line) cellAt(x float64) (result.Cell, bool) {
	i, _ := slices.BinarySearchFunc(l.cells, x, func(c result.Cell, x float64) int { return cmp.Compare(l.side(c).Max, x) })
	if i == len(l.cells) || x < l.side(l.cells[i]).Min {
		return result.Cell{}, false
	}
	return l.cells[i], true
}

// grid has evenly spaced numbers from one end of the axis to the other, with few digits.
func (l line) grid(points int) []float64 {
	side, scale := l.Region.Hull()[l.axis], l.Region.Log.Of(l.axis)
	grid := make([]float64, points)
	for i := range grid {
		grid[i] = scale.Within(side, float64(i)/float64(points-1))
		gap := math.Abs(scale.Within(side, (float64(i)+map[bool]float64{true: 1, false: -1}[i == 0])/float64(points-1)) - grid[i])
		if i > 0 && i < points-1 {
			grid[i] = shortest(grid[i], gap/1000)
		}
	}
	return slices.Compact(grid)
}

// shortest is a number with few digits that is at most some distance from x.
func shortest(x, distance float64) float64 {
	for digits := range 16 {
		if short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits, 64), 64); math.Abs(short-x) <= distance {
			return short
		}
	}
	return x
}

// opposite encloses 1 - P. The polynomial keeps the digits that bounds near 1 would lose.
func opposite(c result.Cell) result.Cell {
	band := poly.NewBand(len(c.Box), c.Enclosure.Coefficients, c.Enclosure.Lo, c.Enclosure.Hi).Negate().Plus(1)
	c.Enclosure = result.Enclosure{Coefficients: band.Coefficients, Lo: band.Lo, Hi: band.Hi}
	return c
}

// Curve bounds the value at some points of a result's one free parameter. It leaves out those between the region's boxes.
func Curve(r *result.Result, points int) (curve []Point) {
	l := lineOf(r)
	for _, x := range l.grid(points) {
		cell, ok := l.cellAt(x)
		if !ok {
			continue
		}
		valuation := cell.Box.Centre()
		valuation[l.axis] = x
		curve = append(curve, Point{At: x, Bounds: *boundsOf(cell.At(valuation))})
		if r.Quantity.Probability() {
			curve[len(curve)-1].Complement = boundsOf(opposite(cell).At(valuation))
		}
	}
	if !slices.ContainsFunc(curve, func(p Point) bool { return p.Lower > 0.999 }) {
		for i := range curve {
			curve[i].Complement = nil
		}
	}
	return curve
}

func nearOne(curve []Point) bool { return len(curve) > 0 && curve[0].Complement != nil }

// curve adds a short table.
func (t *Table) curve(r *result.Result) {
	points := Curve(r, cmp.Or(t.Points, TablePoints))
	head := []string{r.Region.Parameters[r.Axis()], Quantity(r)}
	if nearOne(points) {
		head = append(head, "1 - P"+string(r.Optimum))
	}
	t.Columns(head...)
	for _, p := range points {
		row := []string{strconv.FormatFloat(p.At, 'g', -1, 64), Interval(p.Interval())}
		if p.Complement != nil {
			row = append(row, Interval(p.Complement.Interval()))
		}
		t.Columns(row...)
	}
}

// WriteCurve writes the bounds at some points as CSV.
func WriteCurve(w io.Writer, r *result.Result, points int) error {
	curve := Curve(r, points)
	rows := [][]string{{r.Region.Parameters[r.Axis()], "lower", "upper"}}
	complement := nearOne(curve)
	if complement {
		rows[0] = append(rows[0], "complement_lower", "complement_upper")
	}
	for _, p := range curve {
		row := append([]string{strconv.FormatFloat(p.At, 'g', -1, 64)}, p.Cells()...)
		if complement {
			row = append(row, p.Complement.Cells()...)
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// Cells are the bounds in a CSV file, and empty for nil.
func (b *Bounds) Cells() []string {
	if b == nil {
		return []string{"", ""}
	}
	return []string{b.Lower.String(), b.Upper.String()}
}

// WriteStrips writes a curve as CSV of about so many ranges that tile the region, each with bounds that hold on all of it.
func WriteStrips(w io.Writer, r *result.Result, strips int) error {
	l := lineOf(r)
	name, grid := r.Region.Parameters[l.axis], l.grid(strips+1)
	rows := [][]string{{name + "_min", name + "_max", "lower", "upper"}}
	for _, c := range l.cells {
		for from, end := l.side(c).Min, l.side(c).Max; from < end; {
			for len(grid) > 1 && grid[0] <= from {
				grid = grid[1:]
			}
			to := min(grid[0], end)
			rows = append(rows, append([]string{fmt.Sprint(from), fmt.Sprint(to)}, boundsOf(l.part(c, from, to).Range()).Cells()...))
			from = to
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
