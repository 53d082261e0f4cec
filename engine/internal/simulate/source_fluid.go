package simulate

import "github.com/qnet/qnet/internal/vector"

// A fluidSource yields the rate of a source without packets, or the capacity of a link.
type fluidSource interface {
	emit(b *block, to *stream)
}

type steadyRate float64

func (r steadyRate) emit(b *block, to *stream) { to.steady(float64(r), b) }

// periods is a fluid that keeps each rate for a drawn time.
type periods struct {
	draw      func() (rate, length float64)
	rate, end float64
}

func onOffPeriods(w walker) *periods {
	return &periods{draw: func() (rate, length float64) {
		rate, length = w.now.intensity, w.wait
		w.move()
		return rate, length
	}}
}

// servicePeriods is the capacity of a link that takes a drawn time for each packet's worth of fluid.
func servicePeriods(times func() float64, packetSize float64) *periods {
	return &periods{draw: func() (rate, length float64) {
		length = times()
		return packetSize / length, length
	}}
}

func (p *periods) emit(b *block, to *stream) {
	to.reset()
	for p.end < b.end {
		if p.end > b.start {
			to.extend(p.end, p.rate)
		}
		rate, length := p.draw()
		p.rate, p.end = rate, p.end+length
	}
	to.extend(b.end, p.rate)
}

// volumes is a fluid that is even within each slot. It writes the volumes of the next slots.
type volumes func(next []float64)

func (v volumes) emit(b *block, to *stream) {
	v(to.inSlots(b))
	vector.Scale(to.rates, 1/b.slot, to.rates)
}
