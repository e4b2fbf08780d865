package picture

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// pixel is a pixel of a raster, or its lower left corner.
type pixel struct{ x, y int }

// layer is a colour for the pixels whose class lies from first to last.
type layer struct {
	first, last class
	colour      color.Color
}

func (l layer) holds(c class) bool { return l.first <= c && c <= l.last }

// draw stretches the raster over the canvas, later layers on top.
func (r *raster) draw(c draw.Canvas, layers ...layer) {
	changes := r.changes()
	for _, l := range layers {
		var path vg.Path
		for _, ring := range r.trace(l, changes) {
			for i, p := range ring {
				point := vg.Point{X: c.X(float64(p.x) / float64(r.size[0])), Y: c.Y(float64(p.y) / float64(r.size[1]))}
				if i == 0 {
					path.Move(point)
				} else {
					path.Line(point)
				}
			}
			path.Close()
		}
		if len(path) > 0 {
			c.SetColor(l.colour)
			c.Fill(path)
		}
	}
}

// changes lists the pixels that differ from their left neighbour.
func (r *raster) changes() []pixel {
	var list []pixel
	for y := range r.size[1] {
		left := outside
		for x, c := range r.pixels[y*r.size[0]:][:r.size[0]] {
			if c != left {
				list, left = append(list, pixel{x, y}), c
			}
		}
	}
	return list
}

// trace outlines a layer. Shapes run clockwise and holes the other way, so both
// of the usual rules for filling a path leave the holes open.
func (r *raster) trace(l layer, changes []pixel) [][]pixel {
	var rings [][]pixel
	walked := map[pixel]bool{}
	for _, p := range changes {
		if l.holds(r.at(p)) && !l.holds(r.at(pixel{p.x - 1, p.y})) && !walked[p] {
			ring := r.walk(l, p, walked)
			if r.size[1] > 1 {
				ring = smooth(ring)
			}
			rings = append(rings, ring)
		}
	}
	return rings
}

// walk goes up the left edge of a pixel, and on around its shape with the layer
// on its right. It returns the corners, and marks the left edges that it passes.
func (r *raster) walk(l layer, start pixel, walked map[pixel]bool) []pixel {
	steps := [4]pixel{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}
	aheadRight := [4]pixel{{0, 0}, {0, -1}, {-1, -1}, {-1, 0}}
	var corners []pixel
	for p, heading := start, 0; len(corners) == 0 || p != start || heading != 0; {
		if heading == 0 {
			walked[p] = true
		}
		p = pixel{p.x + steps[heading].x, p.y + steps[heading].y}
		inside := func(h int) bool { return l.holds(r.at(pixel{p.x + aheadRight[h].x, p.y + aheadRight[h].y})) }
		if left := (heading + 3) % 4; !inside(heading) {
			corners, heading = append(corners, p), (heading+1)%4
		} else if inside(left) {
			corners, heading = append(corners, p), left
		}
	}
	return corners
}

// smooth turns the stairs of a ring into slopes. It keeps the corners between
// long edges, and so the shape of a box.
func smooth(ring []pixel) []pixel {
	const long = 8
	isLong := func(a, b pixel) bool { return max(a.x-b.x, b.x-a.x, a.y-b.y, b.y-a.y) >= long }
	closed := slices.Concat(ring, ring[:1])
	var kept []pixel
	from := 0
	for i := 1; i < len(closed); i++ {
		if i == len(ring) || isLong(closed[i-1], closed[i]) && isLong(closed[i], closed[i+1]) {
			kept, from = appendSimplified(kept, closed[from:i+1]), i
		}
	}
	return kept
}

// appendSimplified adds all but the last point of the line that Ramer, Douglas
// and Peucker's method leaves, which strays by at most a pixel.
func appendSimplified(kept, line []pixel) []pixel {
	a, b := line[0], line[len(line)-1]
	dx, dy := float64(b.x-a.x), float64(b.y-a.y)
	squared := max(dx*dx+dy*dy, 1)
	farthest, distance := 0, 1.0
	for i, p := range line {
		x, y := float64(p.x-a.x), float64(p.y-a.y)
		along := min(max((x*dx+y*dy)/squared, 0), 1)
		if d := math.Hypot(x-along*dx, y-along*dy); d > distance {
			farthest, distance = i, d
		}
	}
	if farthest == 0 {
		return append(kept, a)
	}
	return appendSimplified(appendSimplified(kept, line[:farthest+1]), line[farthest:])
}
