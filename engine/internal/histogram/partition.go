package histogram

import "slices"

// A partition divides ascending values into groups, each of which moves to its
// greatest value, so that the mean grows least. A division is given by the index
// of the last value of each group.
//
// The cost of a group is Monge, so the least cost is convex in the number of
// groups, and a price on each group can stand in for a limit on their number
// (Aggarwal, Schieber and Tokuyama's relaxation for k-link paths). Each price
// takes one linear pass, and a dozen or so find the right one.
type partition struct {
	values, masses, cumulative []float64
}

// best returns the cheapest division into at most the given number of groups.
func (p *partition) best(groups int) []int {
	n := len(p.values)
	fewer, more := []int{n - 1}, make([]int, n)
	for i := range more {
		more[i] = i
	}
	envelope, before := make([]line, n), make([]int, n)
	for len(fewer) < groups && groups < len(more) {
		// At this price the two tie, and any division that is cheaper lies between them.
		price := (p.cost(fewer) - p.cost(more)) / float64(len(more)-len(fewer))
		switch between := p.atPrice(price, envelope, before); {
		case len(between) <= len(fewer) || len(between) >= len(more):
			return splice(fewer, more, groups)
		case len(between) <= groups:
			fewer = between
		default:
			more = between
		}
	}
	if len(more) <= groups {
		return more
	}
	return fewer
}

// cost returns by how much a division raises the mean.
func (p *partition) cost(ends []int) (sum float64) {
	i := 0
	for _, end := range ends {
		for ; i <= end; i++ {
			sum += p.masses[i] * (p.values[end] - p.values[i])
		}
	}
	return sum
}

// A line is cost - mass x v.
type line struct {
	cost, mass float64
	end        int
}

// atPrice returns the division whose cost, with a price for each group, is least.
// With c the cumulative mass, the least mean plus prices of values 0..j is
//
//	f(j) = price + v_j c_j + min over i < j of (f(i) - c_i v_j).
//
// Each i is a line in v_j, and both slopes and arguments are monotone, so one
// sweep of their lower envelope finds every minimum.
func (p *partition) atPrice(price float64, envelope []line, before []int) (ends []int) {
	head, tail, added := 0, 0, line{end: -1}
	for j, v := range p.values {
		for ; tail-head >= 2; tail-- {
			a, b := &envelope[tail-2], &envelope[tail-1]
			if (b.cost-a.cost)*(added.mass-b.mass) < (added.cost-b.cost)*(b.mass-a.mass) {
				break
			}
		}
		envelope[tail] = added
		tail++
		least := envelope[head].cost - envelope[head].mass*v
		for ; head+1 < tail; head++ {
			other := envelope[head+1].cost - envelope[head+1].mass*v
			if other > least {
				break
			}
			least = other
		}
		before[j], added = envelope[head].end, line{price + v*p.cumulative[j] + least, p.cumulative[j], j}
	}
	for end := len(p.values) - 1; end >= 0; end = before[end] {
		ends = append(ends, end)
	}
	slices.Reverse(ends)
	return ends
}

// splice joins two divisions that are both best at one price into a third with a
// number of groups between theirs. It crosses over where a group of the finer lies
// within one of the coarser, which by the Monge property costs nothing.
func splice(fewer, more []int, groups int) []int {
	extra, i := groups-len(fewer), 0
	for more[i+extra] > fewer[i] {
		i++
	}
	return slices.Concat(more[:i+extra], fewer[i:])
}
