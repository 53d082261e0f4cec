package simulate

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
)

// A walker runs a source in continuous time, from one move of its phase to the next.
type walker struct {
	*chain
	random *rand.Rand
	phase  int
	now    *phase
	wait   float64 // until the next move; the caller counts it down
}

// A chain is the phases of a source, which its copies share.
type chain struct {
	start    func(*rand.Rand) int // draws a phase by its share of the time
	describe func(phase int) *phase
	phases   map[int]*phase // those that have been met

	gaps *discreteLaw // of a renewal process whose law is discrete; its moves are its packets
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
	next   *phase // nil until the move is made
}

func (p *phase) add(m move) {
	if m.rate > 0 {
		p.moves, p.leaving = append(p.moves, m), p.leaving+m.rate
	}
}

// onOffChain has as its phase the number of sources that are on.
func onOffChain(o *compiler.OnOff) *chain {
	return &chain{
		phases: map[int]*phase{},
		start:  func(random *rand.Rand) int { return countOn(o.Count, o.MeanOn/(o.MeanOn+o.MeanOff), random) },
		describe: func(on int) *phase {
			p := &phase{intensity: float64(on) * o.Peak}
			p.add(move{rate: float64(o.Count-on) / o.MeanOff, to: on + 1})
			p.add(move{rate: float64(on) / o.MeanOn, to: on - 1})
			return p
		},
	}
}

// chainOf returns that of a source of packets or of on periods. Drawing whether each member of
// a group is on at first takes milliseconds, so a part with many large groups draws only their numbers.
func (p *plan) chainOf(traffic compiler.Traffic) *chain {
	const manyMembers = 1 << 24
	o := groupOf(traffic)
	if o == nil {
		return packetChain(traffic.(*compiler.Packets))
	}
	c := onOffChain(o)
	if p.members > manyMembers {
		c.start = func(random *rand.Rand) int {
			return int(distuv.Binomial{N: float64(o.Count), P: o.MeanOn / (o.MeanOn + o.MeanOff), Src: random}.Rand())
		}
	}
	return c
}

// groupOf returns the on-off sources that some traffic is made of, or nil.
func groupOf(traffic compiler.Traffic) *compiler.OnOff {
	if t, ok := traffic.(*compiler.Packets); ok {
		return t.OnOff
	}
	o, _ := traffic.(*compiler.OnOff)
	return o
}

func countOn(sources int, chance float64, random *rand.Rand) (on int) {
	for range sources {
		if random.Float64() < chance {
			on++
		}
	}
	return on
}

func packetChain(p *compiler.Packets) *chain {
	switch {
	case p.OnOff != nil:
		return onOffChain(p.OnOff)
	case p.D0 == nil:
		return &chain{gaps: newDiscreteLaw(*p.Gaps), phases: map[int]*phase{0: {}}}
	}
	shares := newAlias(p.Phase)
	return &chain{
		phases: map[int]*phase{},
		start:  func(random *rand.Rand) int { return shares.pick(random.Uint64()) },
		describe: func(i int) *phase {
			s := &phase{intensity: p.D1[i][i]}
			for j := range p.D0 {
				if j != i {
					s.add(move{rate: p.D0[i][j], to: j})
					s.add(move{rate: p.D1[i][j], to: j, packet: true})
				}
			}
			return s
		},
	}
}

// walk returns a walker at a random moment of the chain's long run.
func (c *chain) walk(random *rand.Rand) walker {
	w := walker{chain: c, random: random}
	if c.gaps != nil {
		w.now, w.wait = c.phases[0], random.Float64()*c.gaps.draw(random) // copies are not in step
	} else {
		first := c.start(random)
		w.enter(first, c.phaseAt(first))
	}
	return w
}

func (c *chain) phaseAt(i int) *phase {
	if c.phases[i] == nil {
		c.phases[i] = c.describe(i)
	}
	return c.phases[i]
}

func (w *walker) enter(i int, described *phase) {
	w.phase, w.now = i, described
	w.wait = w.random.ExpFloat64() / w.now.leaving
}

// move makes the move that is due, and reports whether it brings a packet.
func (w *walker) move() bool {
	if w.gaps != nil {
		w.wait = w.gaps.draw(w.random)
		return true
	}
	chosen := &w.now.moves[0]
	if len(w.now.moves) > 1 {
		left := w.random.Float64() * w.now.leaving
		for i := range w.now.moves {
			chosen = &w.now.moves[i]
			if left -= chosen.rate; left < 0 {
				break
			}
		}
	}
	if chosen.next == nil {
		chosen.next = w.phaseAt(chosen.to)
	}
	w.enter(chosen.to, chosen.next)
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
		sum += time
		if packet {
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

// drawTimes returns a function that draws from the law of a time.
func drawTimes(law *compiler.Law, random *rand.Rand) func() float64 {
	w := packetChain(law.Renewal()).walk(random)
	w.gap() // what is left of a time is not a whole one
	return w.gap
}
