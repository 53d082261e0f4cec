package load

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A Course is how the load of a queue goes over the time of its averages.
type Course struct {
	Peak     float64 // the load of the busiest step
	PeakStep int
	PeakTime string

	Hour Hour
}

// An Hour is the sixty minutes with the most traffic, or all of a shorter trace.
type Hour struct {
	Steps    []int // those with data, ascending
	From, To string
}

// Varies reports whether the mean rate of some of the traffic changes over time.
func (o *Offer) Varies() bool {
	return slices.ContainsFunc(o.Inputs, func(in Input) bool {
		return slices.ContainsFunc(in.Parts, func(p Part) bool { return p.Source.Levels() != nil })
	})
}

// Course returns that of an offer that [Offer.Varies].
func (o *Offer) Course() *Course {
	o.courseOnce.Do(func() {
		t := timelineOf(o.Parts(), o.Slot)
		rates, peak := t.rates(o), -1
		for i, rate := range rates {
			if !math.IsNaN(rate) && (peak < 0 || rate > rates[peak]) {
				peak = i
			}
		}
		o.course = &Course{Peak: rates[peak] / o.rate(), PeakStep: t.first + peak, PeakTime: t.measuredAt(peak).Time(t.first + peak), Hour: t.busyHour(rates, peak)}
	})
	return o.course
}

// busyHour takes the hours that have data for half their time or more, or else that of the peak.
func (t timeline) busyHour(rates []float64, peak int) (h Hour) {
	length := min(len(rates), max(1, int(math.Round(3600/t.step))))
	start, greatest, sum, measured := max(0, peak-length+1), -1.0, 0.0, 0
	for i, rate := range rates {
		if !math.IsNaN(rate) {
			sum, measured = sum+rate, measured+1
		}
		if i >= length && !math.IsNaN(rates[i-length]) {
			sum, measured = sum-rates[i-length], measured-1
		}
		if i >= length-1 && 2*measured >= length && sum/float64(measured) > greatest*(1+1e-9) {
			start, greatest = i-length+1, sum/float64(measured)
		}
	}
	for i := start; i < start+length; i++ {
		if !math.IsNaN(rates[i]) {
			h.Steps = append(h.Steps, t.first+i)
		}
	}
	clock := t.measuredAt(h.Steps[0] - t.first)
	h.From, h.To = clock.Time(t.first+start), clock.Time(t.first+start+length)
	return h
}

// During returns the offer with each source at its mean rate over some steps.
func (o *Offer) During(steps []int) *Offer {
	during := o.filter(func(*compiler.Source) bool { return true })
	for _, in := range during.Inputs {
		for i, p := range in.Parts {
			if p.Source.Levels() != nil {
				in.Parts[i].Source = p.Source.During(steps)
			}
		}
	}
	return during
}
