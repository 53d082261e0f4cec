package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
)

// A flowHash gives each flow of a demand one of its strands at random, as a router's hash would. A way is the index of a strand.
type flowHash struct {
	shares []float64
	ways   alias
	random *rand.Rand
}

func (h *flowHash) pick() int { return h.ways.pick(h.random.Uint64()) }

// flows holds the way of each flow that is open.
type flows struct {
	*flowHash
	open  []int
	until float64 // when the one flow of a copy ends
}

// start opens a flow, and returns its way.
func (f *flows) start() int {
	f.open = append(f.open, f.pick())
	return f.open[len(f.open)-1]
}

// stop ends a flow, and returns its way. Their lengths are exponential, so it is any of them.
func (f *flows) stop() int {
	i, last := f.random.IntN(len(f.open)), len(f.open)-1
	way := f.open[i]
	f.open[i], f.open = f.open[last], f.open[:last]
	return way
}

// keep starts or stops flows until so many are open.
func (f *flows) keep(open int) {
	for len(f.open) < open {
		f.start()
	}
	for len(f.open) > open {
		f.stop()
	}
}

// ofPacket returns the way of a packet that any of the open flows sends.
func (f *flows) ofPacket() int { return f.open[f.random.IntN(len(f.open))] }

// ofCopy returns the way of a copy at some time, which is no earlier than at the last call.
func (f *flows) ofCopy(time float64) int {
	if time >= f.until {
		f.open, f.until = append(f.open[:0], f.pick()), time+f.random.ExpFloat64()*compiler.FlowLife
	}
	return f.open[0]
}

// A divider draws the traffic of a demand, and hands it out to the feeds of its strands.
type divider struct {
	*flowHash
	whole   *feed
	divide  func(b *block)
	packets [][]packet // by strand, as are the streams
	streams []stream
}

func (m *machine) newDivider(d *demand) *divider {
	first := d.strands[0].source
	h := &flowHash{random: rand.New(m.seeds.next(splitterContent))}
	for _, s := range d.strands {
		h.shares = append(h.shares, s.share)
	}
	h.ways = newAlias(h.shares)
	v := &divider{flowHash: h, packets: make([][]packet, len(d.strands)), streams: make([]stream, len(d.strands))}
	if m.formOf(first) == asPeriods {
		v.divide = v.byPeriods(d.source, m.chainOf, rand.New(m.seeds.next(contentOf(first))))
		return v
	}
	v.whole = m.newFeed(first, 0)
	switch {
	case v.whole.packets != nil:
		traffic, _, _ := d.source.Offered()
		t, drawn := traffic.(*compiler.Packets)
		v.divide = v.byPackets
		if drawn && d.isHashed() && (t.OnOff != nil || t.Phases() != 1) {
			v.whole.packets.(*process).hashBy(h, t.OnOff != nil)
			v.divide = v.byOwners
		}
	case d.isHashed():
		v.divide = v.bySlots(m.slotWeights(d))
	default:
		v.divide = v.evenly
	}
	return v
}

func (v *divider) emit(b *block) {
	if v.whole != nil {
		v.whole.emit(b)
	}
	for i := range v.packets {
		v.packets[i] = v.packets[i][:0]
	}
	v.divide(b)
}

func (v *divider) evenly(b *block) {
	for i, share := range v.shares {
		v.streams[i].scale(&v.whole.out.lanes[0].stream, share, b)
	}
}

// byPackets sends each packet its own way.
func (v *divider) byPackets(*block) {
	for _, p := range v.whole.out.packets {
		way := v.pick()
		v.packets[way] = append(v.packets[way], p)
	}
}

// byOwners sends each packet the way that its process has written in it.
func (v *divider) byOwners(*block) {
	for _, p := range v.whole.out.packets {
		v.packets[p.owner.index()] = append(v.packets[p.owner.index()], p)
	}
}

// byPeriods runs the on periods of a fluid, or the copies of a constant, each along its own way.
func (v *divider) byPeriods(source *compiler.Source, chainOf func(compiler.Traffic) *chain, random *rand.Rand) func(*block) {
	f, counts := &flows{flowHash: v.flowHash}, make([]float64, len(v.shares))
	var now, peak float64
	change := func(way int, by float64, b *block) {
		if now > b.start {
			v.streams[way].extend(now, counts[way]*peak)
		}
		counts[way] += by
	}
	var move func(*block)
	traffic, copies, scale := source.Offered()
	if o, ok := traffic.(*compiler.OnOff); ok {
		w := chainOf(o).walk(random)
		f.keep(w.phase)
		now, peak = w.wait, o.Peak
		move = func(b *block) {
			w.move()
			if w.phase > len(f.open) {
				change(f.start(), 1, b)
			} else {
				change(f.stop(), -1, b)
			}
			now += w.wait
		}
	} else {
		f.keep(copies)
		wait := func() float64 { return random.ExpFloat64() * compiler.FlowLife / float64(copies) }
		now, peak = wait(), traffic.MeanRate()*scale
		move = func(b *block) {
			change(f.stop(), -1, b)
			change(f.start(), 1, b)
			now += wait()
		}
	}
	for _, way := range f.open {
		counts[way]++
	}
	return func(b *block) {
		for i := range v.streams {
			v.streams[i].reset()
		}
		for now < b.end {
			move(b)
		}
		for i := range v.streams {
			v.streams[i].extend(b.end, counts[i]*peak)
		}
	}
}

// bySlots divides the volume of each slot in proportion to a weight for each strand.
func (v *divider) bySlots(weights []volumes) func(*block) {
	shares := make([]float64, len(weights))
	shares[v.pick()] = 1
	return func(b *block) {
		for i, draw := range weights {
			draw(v.streams[i].inSlots(b))
		}
		for t, rate := range v.whole.out.lanes[0].rates {
			var sum float64
			for i := range shares {
				sum += v.streams[i].rates[t]
			}
			for i := range shares {
				if sum > 0 { // else the ways stay as they were
					shares[i] = v.streams[i].rates[t] / sum
				}
				v.streams[i].rates[t] = rate * shares[i]
			}
		}
	}
}

// slotWeights returns for each strand of a demand in slots the volumes of independent flows like its own.
//
// Flows that last no time give gamma weights, whose proportions have a Dirichlet law. Each strand then has its share of the
// mean and of the variance, and the parts of a gamma are independent (Lukacs, "A characterization of the gamma distribution").
func (m *machine) slotWeights(d *demand) (weights []volumes) {
	traffic, copies, _ := d.source.Offered()
	open, life := float64(copies), compiler.FlowLife
	t, packets := traffic.(*compiler.Packets)
	if o := groupOf(traffic); o != nil {
		open, life = float64(o.Count)*o.MeanOn/(o.MeanOn+o.MeanOff), o.MeanOn
	} else if _, fleeting := traffic.(*compiler.Distribution); fleeting || packets && t.Phases() == 1 {
		life = 0
	}
	of := profileOfSource(d.source, m.slot, true)
	for _, s := range d.strands {
		seed := m.seeds.next(splitterContent)
		if life == 0 {
			weights = append(weights, eachSlot(distuv.Gamma{Alpha: s.share * of.rate * of.rate * m.slot / of.variance, Beta: 1, Src: seed}.Rand))
			continue
		}
		const sparse = 64 // sources for each that is on, so that their number is all but Poisson
		count := math.Ceil(sparse * open * s.share)
		like := &compiler.OnOff{Count: int(count), Peak: 1, MeanOn: life, MeanOff: life * (count/(open*s.share) - 1)}
		weights = append(weights, newVolumes(like, 1, 1, m.slot, math.Inf(1), seed))
	}
	return weights
}

// dividedPackets and dividedFluid are the sources of one strand.
type (
	dividedPackets struct{ packets *[]packet }
	dividedFluid   struct{ *stream }
)

func (d dividedPackets) emit(_ *block, o owner, to *merger) {
	for _, p := range *d.packets {
		p.owner = o
		to.packets = append(to.packets, p)
	}
	to.endRun()
}

func (d dividedFluid) emit(b *block, to *stream) { to.scale(d.stream, 1, b) }
