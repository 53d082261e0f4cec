package solve

import (
	"math"

	"github.com/qnet/qnet/compiler"
)

// A spacing says how much more evenly than at random the packets of some demands reach a port.
type spacing struct {
	inlets   []inlet
	periodic []periodicSource
}

// An inlet is the packets that come over one link, which sends them one at a time.
type inlet struct {
	port       int
	rate, load float64 // of that link

	// Of what it hands on: bits in a second by pool, and the sums over its packets in a second of 1 and of their squared size.
	byPool           []float64
	packets, squares float64
}

// A periodicSource sends packets at fixed gaps.
type periodicSource struct {
	pool      int
	gap, size float64 // the second is the mean, times the share of its packets that come
}

// addSpacing notes where one demand at a port comes from.
func (it *iteration) addSpacing(s *spacing, port int, c crossing, pool int) {
	demand := it.Mesh.Demands[c.demand]
	packets, ok := demand.Traffic.(*compiler.Packets)
	if !ok {
		return
	}
	kept := c.share * it.kept(c)
	if isPeriodic(packets) && demand.Copies == 1 && demand.Scale > 0 {
		s.periodic = append(s.periodic, periodicSource{pool, packets.Gaps.Mean / demand.Scale, packets.Sizes.Mean * kept})
	}
	before, here := it.Routing.Legs[c.demand][:c.leg], 0.0
	for _, leg := range before {
		if it.Mesh.Ports[leg.Port].To == it.Mesh.Ports[port].From {
			here += leg.Share
		}
	}
	for _, leg := range before {
		if it.Mesh.Ports[leg.Port].To != it.Mesh.Ports[port].From {
			continue
		}
		in, rate := it.inletFrom(s, leg.Port), demand.OfferedRate()*kept*leg.Share/here
		in.byPool = append(in.byPool, make([]float64, max(0, pool+1-len(in.byPool)))...)
		in.byPool[pool] += rate
		in.packets, in.squares = in.packets+rate/packets.Sizes.Mean, in.squares+rate*meanSquare(packets.Sizes)/packets.Sizes.Mean
	}
}

func (it *iteration) inletFrom(s *spacing, port int) *inlet {
	for i := range s.inlets {
		if s.inlets[i].port == port {
			return &s.inlets[i]
		}
	}
	rate := it.Mesh.Ports[port].Link.Rate
	s.inlets = append(s.inlets, inlet{port: port, rate: rate, load: min(1, it.totalAt(port).mean/rate)})
	return &s.inlets[len(s.inlets)-1]
}

// dispersion returns the variance of the bits that come in some time, over that of
// random packets, which is noise × time. Each pool counts with a weight.
func (s spacing) dispersion(time float64, weights []float64, noise float64) float64 {
	var byGaps, byLinks float64 // the variance that each takes away
	for _, source := range s.periodic {
		// The count of n gaps and a part x of one has the variance x(1 - x), which is 1/6 on average.
		const crossover = 0.7887
		gaps, size := time/source.gap, source.size*weights[source.pool]
		own := 1.0 / 6
		if gaps < crossover {
			own = gaps * (1 - gaps)
		}
		byGaps += (gaps - own) * size * size
	}
	for _, in := range s.inlets {
		byLinks += in.lacks(time, weights)
	}
	return max(0, 1-byGaps/(noise*time)) * max(0, 1-byLinks/(noise*time))
}

// lacks returns the variance that one link takes away. No two of its packets come within the time to send one.
// Over longer times it evens out no more than its backlog can, which takes twice the variance of
// that backlog from the variance of its output. A part q of the output lacks q² of that.
func (in inlet) lacks(time float64, weights []float64) float64 {
	var all, weighted float64
	for pool, rate := range in.byPool {
		all, weighted = all+rate, weighted+rate*weights[pool]
	}
	if all == 0 {
		return 0
	}
	load, send := min(1, max(in.load, all/in.rate)), in.squares/all/in.rate // a bit is in a packet that takes so long
	idle := 1 - load
	fades := max(0, time-send) * idle * idle / (send * (idle + load/2))
	// A small packet catches up with a large one before it. For nearly normal sizes
	// that gives back this much of the wait that spacing saves at a light load.
	variation := math.Sqrt(max(0, in.squares*in.packets/(all*all)-1))
	catchingUp := min(1.1, 1.13*variation+0.6*variation*variation) * min(1, send/time)
	return weighted * weighted * time * min(time, send) * (1 - catchingUp) / (1 + fades)
}

// allowForSpacing lowers the mean wait of a class as far as its packets come more evenly than at
// random. The wait is in proportion to their variance over the time that a backlog takes to build
// (Whitt and You, "Using robust queueing to expose the impact of dependence in single-server
// queues"). The loss and the tail stay as they are, which errs high.
func (p *quickPort) allowForSpacing(c *class) {
	transmission := p.transmission(c)
	if transmission == 0 || c.fate.unstable {
		return
	}
	r := p.rivalryOf(c)
	all, weights := p.crowdOf(c, r), make([]float64, len(p.pools.sources))
	for other, influence := range r.influences {
		for _, part := range other.passed.portions {
			weights[part.source.Out] = influence
		}
	}
	share := max(r.share, leastKept*c.rate)
	residual, wait, longest := all.noise/all.inPackets/2/p.rate, max(0, p.calm[c].mean-transmission), c.Buffer/share
	// The backlog forgets its start by its drift, or by reaching the ends of the buffer.
	drift := math.Abs(share - c.rate)
	time := 2*residual + 1/(2*drift*drift/all.noise+math.Pi*math.Pi*all.noise/(c.Buffer*c.Buffer))
	spared := 1 - p.pools.spacing.dispersion(time, weights, all.noise)
	calm, met := wait+residual, c.fate.mean-transmission+residual
	calmer := met - spared*calm
	if !math.IsInf(longest, 1) {
		if met >= longest/2 {
			return // a calmer input keeps it fuller, but only slightly
		}
		calmer = longest * fillAt(max(0, scaleOf(met/longest)-spared*scaleOf(calm/longest)))
	}
	c.fate.mean = max(transmission*p.packetShare(c), c.fate.mean+max(-wait, calmer-met))
}

// fillAt returns how full a buffer is on average, if its backlog has the density exp(-x/scale)
// from 0 to 1. That scale is in proportion to the variance of its input.
func fillAt(scale float64) float64 { return scale - 1/math.Expm1(1/scale) }

// scaleOf is the inverse of [fillAt], for a fill under a half.
func scaleOf(fill float64) float64 {
	const halvings, even = 30, 1e4
	low, high := fill, even
	for range halvings {
		if middle := math.Sqrt(low * high); fillAt(middle) < fill {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
