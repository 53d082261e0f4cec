package slotted

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/engine/internal/toeplitz"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/internal/vector"
)

const unlimited = toeplitz.Unlimited

// A lattice is a queue rounded both ways.
type lattice struct {
	grid  histogram.Grid // the coarser, if the two ways have one each
	exact bool           // both roundings are the same queue

	// corners[r][b] has the arrivals rounded by r, the service the opposite way
	// and the buffer by b. Corners that are the same queue are the same pointer.
	corners [2][2]*corner
}

// A corner is one rounded queue.
type corner struct {
	grid                     histogram.Grid
	arrivals, service, steps phased.Kernel
	buffer                   int
	walk                     *toeplitz.Walk
	toeplitz.Solution
}

// gridOrigin puts a constant service on the grid, so that it needs no rounding.
func gridOrigin(q Queue) float64 {
	if service := q.Service.Summary(); service.Constant() {
		return service.Least
	}
	return 0
}

func (s *search) lattice(ctx context.Context, unit float64) (*lattice, error) {
	return s.lattices(ctx, [2]float64{unit, unit})
}

// lattices is [search.lattice] with a unit for each rounding.
func (s *search) lattices(ctx context.Context, units [2]float64) (*lattice, error) {
	l := &lattice{grid: histogram.Grid{Origin: gridOrigin(s.Queue), Unit: max(units[0], units[1])}}
	err := parallel.Each(ctx, len(l.corners), func(r int) error {
		c := s.corner(histogram.Grid{Origin: l.grid.Origin, Unit: units[r]}, histogram.Rounding(r), histogram.Down)
		l.corners[r] = [2]*corner{c, c}
		if buffer := s.levels(units[r], histogram.Up); buffer != c.buffer {
			other := *c
			other.buffer, other.walk = buffer, toeplitz.NewWalk(c.steps, buffer)
			l.corners[r][histogram.Up] = &other
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	least, greatest := l.corners[histogram.Down][histogram.Down], l.corners[histogram.Up][histogram.Up]
	l.exact = least.buffer == greatest.buffer && slices.EqualFunc(least.steps.Entries, greatest.steps.Entries,
		func(a, b histogram.Histogram) bool { return a.First == b.First && slices.Equal(a.Mass, b.Mass) })
	if l.exact {
		l.corners[histogram.Up] = l.corners[histogram.Down]
	}
	return l, nil
}

func (s *search) corner(grid histogram.Grid, r, bufferRounding histogram.Rounding) *corner {
	c := &corner{grid: grid, arrivals: s.arrivalsOn(grid, r), service: s.Service.On(grid, r.Opposite()), buffer: s.levels(grid.Unit, bufferRounding)}
	if s.Bins > 0 {
		points := s.Reduction(c.arrivals.Marginal(), s.Bins, r)
		c.arrivals = c.arrivals.Map(func(h histogram.Histogram) histogram.Histogram { return h.MovedTo(points, r) })
	}
	c.steps = c.arrivals
	if !s.Service.Summary().Constant() {
		c.steps = phased.Product(c.arrivals, c.service.Map(histogram.Histogram.Negated), r)
	}
	c.walk = toeplitz.NewWalk(c.steps, c.buffer)
	return c
}

func (s *search) arrivalsOn(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	switch {
	case s.shift == 0:
		return s.Arrivals.On(grid, r)
	case r == histogram.Down:
		grid.Origin += s.shift
	default:
		grid.Origin -= s.shift
	}
	return s.Arrivals.On(grid, histogram.Spread)
}

// levels returns the buffer in units.
func (s *search) levels(unit float64, r histogram.Rounding) int {
	if math.IsInf(s.Buffer, 1) {
		return unlimited
	}
	return histogram.Grid{Unit: unit}.Round(min(s.Buffer, unit*(unlimited/2)), r)
}

// depth returns the levels that matter to the lower or the upper bound.
func (l *lattice) depth(r histogram.Rounding) int { return l.corners[r][r].walk.Depth() }

// solve solves the distinct corners of a lattice side by side.
func (s *search) solve(ctx context.Context, l *lattice) (*Solution, error) {
	want := toeplitz.Accuracy{Relative: min(s.Precision/20, 1e-2), Absolute: s.LossFloor * 1e-4}
	whole := l.exact && !s.Rough || s.Unit > 0
	if l.exact && !s.Rough {
		want = toeplitz.Accuracy{Relative: 2e-10}
	} else if whole {
		want = toeplitz.Accuracy{Relative: min(want.Relative, 1e-6)}
	}
	var distinct []*corner
	for _, c := range slices.Concat(l.corners[0][:], l.corners[1][:]) {
		if !slices.Contains(distinct, c) {
			distinct = append(distinct, c)
		}
	}
	err := parallel.Each(ctx, len(distinct), func(i int) error { return distinct[i].solve(ctx, s.maxLevels, whole, want) })
	if err != nil {
		return nil, err
	}

	found := &Solution{Unit: l.grid.Unit, queue: s.Queue, lattice: l}
	for r := range found.Backlog {
		c := l.corners[r][r]
		found.Backlog[r], found.overTime[r] = c.backlog(histogram.Rounding(r)).Scaled(c.grid.Unit), c.overTime(histogram.Rounding(r))
	}
	if !math.IsInf(s.Buffer, 1) {
		// A smaller buffer is full more often, and loses more.
		lightest, heaviest := l.corners[histogram.Down][histogram.Up], l.corners[histogram.Up][histogram.Down]
		found.Full = ordered(lightest.full(histogram.Down), max(heaviest.full(histogram.Up), tiny)).Within(0, 1)
		found.Loss = s.lost(l).Over(s.Arrivals.Summary().Mean).Within(0, 1)
	}
	found.Width = s.width(found)
	found.Exact = l.exact && found.Width <= 1e-8 && found.Loss.Upper <= found.Loss.Lower*(1+1e-8)
	return found, nil
}

// tiny stands for a probability that is not 0 but has underflowed.
const tiny = 1e-300

// ordered returns the interval between two ends. Those of an estimate can cross,
// as its lower and upper flows are lumped apart.
func ordered(a, b float64) histogram.Interval {
	return histogram.Interval{Lower: min(a, b), Upper: max(a, b)}
}

// lost bounds the mean volume lost in a slot.
//
// Besides the loss of the rounded queues it uses lost = E[A - S] + E[unused
// service], where only the last term is rounded. That is far closer in overload.
func (s *search) lost(l *lattice) histogram.Interval {
	const down, up = histogram.Down, histogram.Up
	lower, upper := l.corners[down][up].lost(down), l.corners[up][down].lost(up)
	if !l.exact {
		arrivals, service := s.Arrivals.Summary().Mean, s.Service.Summary().Mean
		slack := 1e-10 * (arrivals.Upper + service.Upper) // covers the rounding of long sums
		fullest, emptiest := l.corners[up][up], l.corners[down][down]
		lower = max(lower, arrivals.Lower-service.Upper+fullest.lost(down)-fullest.drift()-slack)
		upper = min(upper, arrivals.Upper-service.Lower+emptiest.lost(up)-emptiest.drift()+slack)
	}
	return ordered(lower, max(upper, tiny*s.Arrivals.Summary().Mean.Upper))
}

// solve solves the levels that matter or, if whole, all of them where that is allowed.
func (c *corner) solve(ctx context.Context, maxLevels int, whole bool, want toeplitz.Accuracy) (err error) {
	levels := c.walk.Depth()
	switch {
	case whole && c.buffer <= maxLevels:
		levels = c.buffer
	case levels > 8*maxLevels:
		levels = min(maxLevels, 1024) // the bounds will be far apart however many are solved
	}
	c.Solution, err = c.walk.Solve(ctx, min(levels, maxLevels), want)
	return err
}

// backlog returns a bound on the corner's backlog, in units.
func (c *corner) backlog(r histogram.Rounding) histogram.Tail {
	tail := c.Tails[0][r]
	if len(c.Tails) > 1 {
		tail.Above = slices.Clone(tail.Above)
		for _, band := range c.Tails[1:] {
			vector.AddScaled(tail.Above, 1, band[r].Above)
		}
	}
	return tail
}

func (c *corner) full(r histogram.Rounding) (p float64) {
	if c.buffer == 0 {
		return 1
	}
	for _, band := range c.Tails {
		p += band[r].At(c.buffer - 1)
	}
	return p
}

func (c *corner) drift() float64 { return c.steps.Marginal().Moment() * c.grid.Unit }

// lost bounds E[(X + D - B)+] = E[(D - B)+] + sum over d = 1..B of
// P(X > B - d) P(D >= d), a sum of non-negative terms. It is in bits.
func (c *corner) lost(r histogram.Rounding) (lost float64) {
	for i, band := range c.Tails {
		row := c.steps.Row(i)
		lost += c.Phase[i] * row.Excess(c.buffer)
		atLeast := row.Between(c.buffer+1, row.Last()).Total()
		for d := min(c.buffer, row.Last()); d >= 1 && !row.Empty(); d-- {
			if d >= row.First {
				atLeast += row.Mass[d-row.First]
			}
			lost += band[r].At(c.buffer-d) * atLeast
		}
	}
	return lost * c.grid.Unit
}
