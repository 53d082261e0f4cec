package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A walker runs a source in continuous time, from one move of its phase to the next.
type walker struct {
	random *rand.Rand
	phase  int
	wait   float64 // until the next move; the caller counts it down

	describe func(phase int) *phase
	phases   map[int]*phase // those met so far
	now      *phase

	gaps *values // of a renewal process whose law is discrete; its moves are its packets
}

// A phase is what a walker does in one state.
type phase struct {
	intensity float64 // packets or bits per second that leave the phase as it is
	leaving   float64 // the rate of all its moves
	moves     []move
}

type move struct {
	rate   float64
	to     int
	packet bool
}

func (p *phase) add(m move) {
	if m.rate > 0 {
		p.moves, p.leaving = append(p.moves, m), p.leaving+m.rate
	}
}

// values draws from a discrete law.
type values struct {
	law   compiler.Law
	index alias
}

func newValues(law compiler.Law) *values { return &values{law, newAlias(law.Probabilities)} }

func (v *values) draw(random *rand.Rand) float64 {
	if len(v.law.Values) == 1 {
		return v.law.Values[0]
	}
	return v.law.Values[v.index.pick(random.Uint64())]
}

func walkOnOff(o *compiler.OnOff, random *rand.Rand) *walker {
	w := &walker{random: random, phases: map[int]*phase{}, describe: func(on int) *phase {
		p := &phase{intensity: float64(on) * o.Peak}
		p.add(move{rate: float64(o.Count-on) / o.MeanOff, to: on + 1})
		p.add(move{rate: float64(on) / o.MeanOn, to: on - 1})
		return p
	}}
	on := 0
	for range o.Count {
		if random.Float64()*(o.MeanOn+o.MeanOff) < o.MeanOn {
			on++
		}
	}
	w.enter(on)
	return w
}

func walkPackets(p *compiler.Packets, random *rand.Rand) *walker {
	switch {
	case p.OnOff != nil:
		return walkOnOff(p.OnOff, random)
	case p.D0 == nil:
		w := &walker{random: random, gaps: newValues(*p.Gaps), now: &phase{}}
		w.wait = random.Float64() * w.gaps.draw(random) // copies are not in step
		return w
	}
	w := &walker{random: random, phases: map[int]*phase{}, describe: func(i int) *phase {
		s := &phase{intensity: p.D1[i][i]}
		for j := range p.D0 {
			if j != i {
				s.add(move{p.D0[i][j], j, false})
				s.add(move{p.D1[i][j], j, true})
			}
		}
		return s
	}}
	w.enter(newAlias(p.Phase).pick(random.Uint64()))
	return w
}

func (w *walker) enter(i int) {
	if w.now = w.phases[i]; w.now == nil {
		w.now = w.describe(i)
		w.phases[i] = w.now
	}
	w.phase, w.wait = i, w.random.ExpFloat64()/w.now.leaving
}

// move makes the move that is due, and reports whether it brings a packet.
func (w *walker) move() bool {
	if w.gaps != nil {
		w.wait = w.gaps.draw(w.random)
		return true
	}
	chosen := w.now.moves[0]
	if len(w.now.moves) > 1 {
		left := w.random.Float64() * w.now.leaving
		for _, chosen = range w.now.moves {
			if left -= chosen.rate; left < 0 {
				break
			}
		}
	}
	w.enter(chosen.to)
	return chosen.packet
}

// step goes on to the next packet or move, and returns the time that took.
func (w *walker) step() (time float64, packet bool) {
	if w.now.intensity > 0 {
		if time = w.random.ExpFloat64() / w.now.intensity; time < w.wait {
			w.wait -= time
			return time, true
		}
	}
	time = w.wait
	return time, w.move()
}

// gap goes on to the next packet.
func (w *walker) gap() (sum float64) {
	for {
		time, packet := w.step()
		if sum += time; packet {
			return sum
		}
	}
}

// run goes on for a time. It returns the integral of the intensity, and the
// packets that moves brought.
func (w *walker) run(time float64) (integral, packets float64) {
	for w.wait <= time {
		integral, time = integral+w.now.intensity*w.wait, time-w.wait
		if w.move() {
			packets++
		}
	}
	w.wait -= time
	return integral + w.now.intensity*time, packets
}

// moveRate returns how often the phase of some traffic moves, in a second.
func moveRate(traffic compiler.Traffic) (rate float64) {
	switch t := traffic.(type) {
	case *compiler.OnOff:
		return 2 * float64(t.Count) / (t.MeanOn + t.MeanOff)
	case *compiler.Packets:
		if t.OnOff != nil {
			return moveRate(t.OnOff)
		} else if t.D0 == nil {
			return t.Rate
		}
		for i, p := range t.Phase {
			rate += p * max(0, -t.D0[i][i]-t.D1[i][i])
		}
	}
	return rate
}

// drawn is a generator whose slots come from a function.
type drawn func() float64

func (drawn) random() bool { return true }

func (d drawn) fill(volumes []float64) {
	for t := range volumes {
		volumes[t] = d()
	}
}

func fluidSlots(o *compiler.OnOff, slot float64, random *rand.Rand) drawn {
	w := walkOnOff(o, random)
	return func() float64 {
		volume, _ := w.run(slot)
		return volume
	}
}

func packetSlots(p *compiler.Packets, copies int, slot float64, random *rand.Rand) drawn {
	walkers, sizes := make([]*walker, copies), newValues(p.Sizes)
	for i := range walkers {
		walkers[i] = walkPackets(p, random)
	}
	mix := &draws{law: &compiler.Histogram{Bits: p.Sizes.Values, Probabilities: p.Sizes.Probabilities}, source: rand.NewPCG(random.Uint64(), 0)}
	return func() (volume float64) {
		var mean, packets float64
		for _, w := range walkers {
			integral, brought := w.run(slot)
			mean, packets = mean+integral, packets+brought
		}
		if mean > 1e12 { // the deviation is a millionth of that, and the exact draw loses its digits
			packets += math.Round(mean + math.Sqrt(mean)*random.NormFloat64())
		} else if mean > 0 {
			packets += distuv.Poisson{Lambda: mean, Src: random}.Rand()
		}
		if n := len(p.Sizes.Values); n == 1 {
			return packets * p.Sizes.Mean
		} else if packets > float64(binomialCost*n) {
			mix.copies = int(min(packets, 1<<62))
			return mix.multinomial()
		}
		for range int(packets) {
			volume += sizes.draw(random)
		}
		return volume
	}
}

// distributionSlots draws sums of some copies of a distribution, each times a factor.
func distributionSlots(d *compiler.Distribution, copies int, factor float64, random *rand.Rand) drawn {
	variation := d.Deviation * d.Deviation / (d.Mean * d.Mean)
	if d.Type == spec.Gamma {
		sum := distuv.Gamma{Alpha: float64(copies) / variation, Beta: 1 / variation, Src: random}
		return func() float64 { return factor * d.Mean * sum.Rand() }
	}
	sigma := math.Sqrt(math.Log1p(variation))
	return func() (sum float64) {
		for range copies {
			sum += math.Exp(sigma*random.NormFloat64() - sigma*sigma/2)
		}
		return factor * d.Mean * sum
	}
}

// Slots draws a long run of a process of packets. If a slot holds too many of its
// moves, they are shorter slots with their volumes scaled up, and so vary more.
func Slots(p *compiler.Packets, slot float64) []float64 {
	const moves, least, most = 1 << 23, 1 << 10, 1 << 19
	short := min(slot, moves/least/moveRate(p))
	draw := packetSlots(p, 1, short, rand.New(rand.NewPCG(0, 2)))
	volumes := make([]float64, int(min(most, moves/(short*moveRate(p)))))
	for t := range volumes {
		volumes[t] = draw() * (slot / short)
	}
	return volumes
}
