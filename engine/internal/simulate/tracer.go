package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A sampler places the tracers of a source. A block is cut into pieces at each change of a rate, so the pieces
// are short where much happens. The sampler counts time in those pieces, and puts one tracer at a random place
// in each stretch of spacing pieces (stratified sampling).
type sampler struct {
	spacing, packetSize float64
	random              *rand.Rand // nil if each goes in the middle of its spacing
	stratum, next       float64    // where the current spacing begins, and its tracer, in pieces from the start of the block
}

func (m *machine) newSampler(queues []*compiler.Queue) *sampler {
	// Where it meets packets, fluid is weighed as packets of their size.
	size := m.expected.queues[queues[len(queues)-1]].packetSize
	s := &sampler{spacing: m.spacing, packetSize: size, random: rand.New(m.seeds.next(tracerContent))}
	if m.isSteadyMesh() { // if they are evenly spaced, as many enter the measured time as leave it
		s.random = nil
	}
	s.next = s.offset()
	return s
}

// offset returns where in its spacing the next tracer goes.
func (s *sampler) offset() float64 {
	if s.random == nil {
		return s.spacing / 2
	}
	return s.random.Float64() * s.spacing
}

// trace puts tracers on a feed's wire. The cuts ascend to the end of the block, and include the ends of the feed's own pieces.
func (f *feed) trace(b *block, cuts []float64) {
	s, fluid, tracers, own := f.sampler, f.out.lanes[0], f.out.packets, 0
	for s.next < float64(len(cuts)) {
		i, start := int(s.next), b.start
		if i > 0 {
			start = cuts[i-1]
		}
		if len(fluid.ends) == len(cuts) {
			own = i
		} else if fluid.ends[own] < cuts[i] {
			own++
			if fluid.ends[own] < cuts[i] {
				skipped, _ := slices.BinarySearch(fluid.ends[own:], cuts[i])
				own += skipped
			}
		}
		if volume := fluid.rates[own] * (cuts[i] - start) * s.spacing; volume > 0 {
			at := start + (s.next-float64(i))*(cuts[i]-start)
			if at >= cuts[i] {
				at = math.Nextafter(cuts[i], 0)
			}
			tracers = append(tracers, packet{at: at, bits: volume, count: float32(volume / s.packetSize), owner: f.owner})
		}
		s.stratum += s.spacing
		s.next = s.stratum + s.offset()
	}
	s.stratum, s.next = s.stratum-float64(len(cuts)), s.next-float64(len(cuts))
	f.out.packets, f.merger.packets = tracers, tracers
}
