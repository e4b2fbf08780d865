package picture

import (
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/result"
)

// resolution makes a pixel a sixth of a point, finer than a screen shows.
const resolution = 2048

// class is what a pixel shows.
type class uint8

const outside class = 0

// A classifier gives the class of a part of a cell, and whether it is final or
// worth asking again for each half.
type classifier func(part result.Cell) (c class, final bool)

// raster holds a class for each pixel. Its shapes are traced into a few paths,
// because a rectangle for each piece gives huge files with seams between them.
type raster struct {
	size   [2]int
	pixels []class
}

// block is the pixels from min up to but not including max.
type block struct{ min, max [2]int }

// rasterize gives a pixel to the cell that holds its centre.
func (s *scene) rasterize(classify classifier) *raster {
	r := &raster{size: [2]int{resolution, 1}}
	if len(s.Axes) == 2 {
		r.size[1] = resolution
	}
	r.pixels = make([]class, r.size[0]*r.size[1])
	for _, cell := range s.flat {
		b := block{max: r.size}
		for axis, i := range s.Axes {
			b.min[axis] = int(math.Round(s.side(axis).fraction(cell.Box[i].Min) * resolution))
			b.max[axis] = int(math.Round(s.side(axis).fraction(cell.Box[i].Max) * resolution))
		}
		if b.min[0] < b.max[0] && b.min[1] < b.max[1] {
			s.carve(r, cell, b, classify)
		}
	}
	return r
}

func (s *scene) carve(r *raster, part result.Cell, b block, classify classifier) {
	c, final := classify(part)
	axis := 0
	if b.max[1]-b.min[1] > b.max[0]-b.min[0] {
		axis = 1
	}
	if final || b.max[axis]-b.min[axis] == 1 {
		r.fill(b, c)
		return
	}
	cut, i := (b.min[axis]+b.max[axis])/2, s.Axes[axis]
	at := min(max(s.side(axis).at(float64(cut)/resolution), part.Box[i].Min), part.Box[i].Max)
	low, high := b, b
	lowBox, highBox := slices.Clone(part.Box), slices.Clone(part.Box)
	low.max[axis], lowBox[i].Max = cut, at
	high.min[axis], highBox[i].Min = cut, at
	s.carve(r, part.Restrict(lowBox), low, classify)
	s.carve(r, part.Restrict(highBox), high, classify)
}

func (r *raster) fill(b block, c class) {
	row := func(y int) []class { return r.pixels[y*r.size[0]:][b.min[0]:b.max[0]] }
	first := row(b.min[1])
	for x := range first {
		first[x] = c
	}
	for y := b.min[1] + 1; y < b.max[1]; y++ {
		copy(row(y), first)
	}
}

func (r *raster) at(p pixel) class {
	if p.x < 0 || p.y < 0 || p.x >= r.size[0] || p.y >= r.size[1] {
		return outside
	}
	return r.pixels[p.y*r.size[0]+p.x]
}
