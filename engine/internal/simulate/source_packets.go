package simulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/qnet/qnet/compiler"
)

// A packetSource yields the packets of a source.
type packetSource interface {
	// emit adds those that come before the end of a block, as one run for each copy.
	emit(b *block, o owner, to *merger)
}

// A process draws the packets of some copies of a process.
type process struct {
	copies   []processCopy
	sizes    *discreteLaw
	peak     float64 // packets per second that one copy seldom exceeds
	slipping bool

	flows     []flows // of each copy, if they are hashed; a packet's owner is then the index of its way
	byPeriods bool    // each on period is a flow; else each copy is
}

type processCopy struct {
	walker
	next   float64 // the time of its next event
	packet bool    // that event brings one
	sent   int
}

// Sources with fixed gaps would keep the offsets that they began with. So each pauses for
// a random part of a gap after this many packets, which lowers its rate by 0.05%.
const slipEvery = 1024

func isPeriodic(traffic compiler.Traffic) bool {
	p, ok := traffic.(*compiler.Packets)
	return ok && p.OnOff == nil && p.D0 == nil
}

func newProcess(t *compiler.Packets, phases *chain, copies int, slipping bool, random *rand.Rand) *process {
	p := &process{copies: make([]processCopy, copies), sizes: newDiscreteLaw(t.Sizes), peak: t.Rate, slipping: slipping && isPeriodic(t)}
	for _, row := range t.D1 {
		p.peak = max(p.peak, slices.Max(row))
	}
	if t.OnOff != nil {
		p.peak += t.OnOff.Peak
	}
	for i := range p.copies {
		p.copies[i].walker = phases.walk(rand.New(rand.NewPCG(random.Uint64(), random.Uint64())))
	}
	return p
}

// hashBy gives each flow a way of its own.
func (p *process) hashBy(h *flowHash, byPeriods bool) {
	p.flows, p.byPeriods = slices.Repeat([]flows{{flowHash: h}}, len(p.copies)), byPeriods
}

// wayOf follows the flows of a copy up to its next event, and returns the way of the packet that this brings, if any.
func (p *process) wayOf(i int) int {
	c, f := &p.copies[i], &p.flows[i]
	if !p.byPeriods {
		return f.ofCopy(c.next)
	}
	f.keep(c.phase)
	if !c.packet {
		return 0
	}
	return f.ofPacket()
}

func (p *process) emit(b *block, o owner, to *merger) {
	for i := range p.copies {
		c := &p.copies[i]
		for c.next < b.end {
			if p.flows != nil {
				o = newOwner(carrier, p.wayOf(i))
			}
			if c.packet {
				to.packets = appendPacket(to.packets, c.next, p.sizes.draw(c.random), o)
				c.sent++
			}
			time, packet := c.step()
			if p.slipping && c.sent%slipEvery == 0 {
				time *= 1 + c.random.Float64()
			}
			c.next, c.packet = c.next+time, packet
		}
		to.endRun()
	}
}

// reach returns a time before which no copy is likely to bring more than some packets.
func (p *process) reach(packets float64) float64 {
	time := math.Inf(1)
	for i := range p.copies {
		c := &p.copies[i]
		time = min(time, c.next+min(packets/c.now.intensity, c.wait+packets/p.peak))
	}
	return time
}

// postpone makes all that is still to come later.
func (p *process) postpone(time float64) {
	for i := range p.copies {
		p.copies[i].next += time
	}
}

// A capture plays the events of a trace in a loop. Several copies start at
// random points of it, which are drawn again after each epoch.
type capture struct {
	*compiler.Events
	source *compiler.Source
	copies []playhead

	random        *rand.Rand
	epoch, redraw float64 // the length of one, and the time of the next draw
}

type playhead struct {
	origin float64 // the time at which this pass began
	next   int
}

func newCapture(source *compiler.Source, events *compiler.Events, longestEpoch float64, random *rand.Rand) *capture {
	c := &capture{Events: events, source: source, copies: make([]playhead, source.Copies), random: random, epoch: min(events.Duration, longestEpoch)}
	if source.Copies == 1 {
		c.copies[0], c.redraw = c.seek(0, math.Ceil(c.Offset/c.Duration)*c.Duration-c.Offset), math.Inf(1)
	}
	return c
}

// seek returns a playhead that is at some position of the trace at a time.
func (c *capture) seek(time, position float64) playhead {
	return playhead{time - position, sort.SearchFloat64s(c.Times, position)}
}

func (c *capture) emit(b *block, o owner, to *merger) {
	for {
		for i := range c.copies {
			to.packets = c.play(&c.copies[i], min(b.end, c.redraw), o, to.packets)
			to.endRun()
		}
		if c.redraw >= b.end {
			return
		}
		for i := range c.copies {
			c.copies[i] = c.seek(c.redraw, c.random.Float64()*c.Duration)
		}
		c.redraw += c.epoch
	}
}

func (c *capture) play(h *playhead, until float64, o owner, packets []packet) []packet {
	until *= 1 - clockRounding
	for scale := c.source.Scale; ; h.origin, h.next = h.origin+c.Duration, 0 {
		origin, sizes := h.origin, c.Bits[h.next:]
		for i, time := range c.Times[h.next:] {
			at, bits := origin+time, sizes[i]*scale
			if at >= until {
				h.next += i
				return packets
			}
			if bits > compiler.LargestPacket {
				whole, size, rest := c.source.PacketsIn(bits)
				for range whole {
					packets = appendPacket(packets, at, size, o)
				}
				bits = rest
			}
			if bits > 0 {
				packets = appendPacket(packets, at, bits, o)
			}
		}
	}
}
