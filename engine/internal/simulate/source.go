package simulate

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
)

// A generator yields the volumes of a source, or the capacity of a link.
type generator interface {
	// fill writes the next slots.
	fill(volumes []float64)
	// random reports whether they are drawn.
	random() bool
}

func (m *machine) generator(traffic compiler.Traffic, copies int, scale float64, address string) generator {
	switch t := traffic.(type) {
	case *compiler.Histogram:
		return &draws{t, newAlias(t.Probabilities), copies, scale, m.seed(address)}
	case *compiler.Distribution:
		return distributionSlots(t, copies, scale*m.network.Settings.Slot, rand.New(m.seed(address)))
	case *compiler.OnOff:
		return fluidSlots(t, m.network.Settings.Slot, rand.New(m.seed(address)))
	case *compiler.Packets:
		return packetSlots(t, copies, m.network.Settings.Slot, rand.New(m.seed(address)))
	case *compiler.Trace:
		m.horizon = max(m.horizon, t.Offset+len(t.Volumes))
		volumes := t.Volumes
		if copies > 1 {
			volumes = staggered(volumes, copies, rand.New(m.seed(address)))
		}
		return &replay{volumes, scale, (len(volumes) - t.Offset%len(volumes)) % len(volumes)}
	default:
		return steady(traffic.MeanRate() * m.network.Settings.Slot * float64(copies) * scale)
	}
}

type steady float64

func (steady) random() bool { return false }

func (s steady) fill(volumes []float64) {
	for t := range volumes {
		volumes[t] = float64(s)
	}
}

// replay plays a trace in a loop.
type replay struct {
	volumes []float64
	scale   float64
	next    int
}

func (*replay) random() bool { return false }

func (r *replay) fill(volumes []float64) {
	for len(volumes) > 0 {
		n := min(len(volumes), len(r.volumes)-r.next)
		for t, volume := range r.volumes[r.next:][:n] {
			volumes[t] = r.scale * volume
		}
		volumes, r.next = volumes[n:], (r.next+n)%len(r.volumes)
	}
}

// staggered adds copies of a trace that start at random points of its loop.
func staggered(volumes []float64, copies int, random *rand.Rand) []float64 {
	if copies == 1 {
		return volumes
	}
	half := staggered(volumes, copies/2, random)
	sum := slices.Clone(half)
	for _, term := range [][]float64{half, volumes}[:1+copies%2] {
		cut := random.IntN(len(term))
		add(sum, [][]float64{slices.Concat(term[cut:], term[:cut])})
	}
	return sum
}

// draws yields sums of independent values of a histogram.
type draws struct {
	law    *compiler.Histogram
	values alias
	copies int
	scale  float64
	source *rand.PCG
}

// binomialCost is about how many single draws one binomial draw costs.
const binomialCost = 30

func (*draws) random() bool { return true }

func (d *draws) fill(volumes []float64) {
	if d.copies > binomialCost*len(d.law.Bits) {
		for t := range volumes {
			volumes[t] = d.scale * d.multinomial()
		}
		return
	}
	clear(volumes)
	for range d.copies {
		for t := range volumes {
			volumes[t] += d.scale * d.law.Bits[d.values.pick(d.source.Uint64())]
		}
	}
}

// multinomial draws how many of the copies take each value.
func (d *draws) multinomial() (sum float64) {
	left, mass, last := float64(d.copies), 1.0, len(d.law.Bits)-1
	for i, p := range d.law.Probabilities[:last] {
		n := left
		if p < mass && left > 0 {
			n = distuv.Binomial{N: left, P: p / mass, Src: d.source}.Rand()
		}
		sum, left, mass = sum+n*d.law.Bits[i], left-n, mass-p
	}
	return sum + left*d.law.Bits[last]
}

// An alias table draws an index in constant time (Walker's method, built as by Vose).
type alias []struct {
	keep  uint64 // the cell's own index is drawn below this
	other int
}

func newAlias(probabilities []float64) alias {
	table := make(alias, len(probabilities))
	scaled := make([]float64, len(table))
	var small, large []int
	file := func(i int) {
		if scaled[i] < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for i, p := range probabilities {
		scaled[i], table[i].keep, table[i].other = p*float64(len(table)), math.MaxUint64, i
		file(i)
	}
	for len(small) > 0 && len(large) > 0 {
		s, l := small[len(small)-1], large[len(large)-1]
		small, large = small[:len(small)-1], large[:len(large)-1]
		table[s].keep, table[s].other = uint64(scaled[s]*0x1p63)<<1, l
		scaled[l] = max(0, scaled[l]-(1-scaled[s]))
		file(l)
	}
	return table
}

// pick turns 64 random bits into an index.
func (a alias) pick(random uint64) int {
	cell, fraction := bits.Mul64(random, uint64(len(a)))
	i, other := int(cell), a[cell].other
	if fraction >= a[cell].keep {
		i = other
	}
	return i
}
