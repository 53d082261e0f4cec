package solve

import (
	"cmp"
	"math"

	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/engine/result"
)

// SetBusyHour records the figures of the busy hour, in the result's form too.
func (a *Assessment) SetBusyHour(busy *Assessment, hour load.Hour) {
	busy.Distributions = nil
	busy.Metrics[result.P99Delay] = busy.Percentiles[P99]
	a.Busy, a.BusyHour = busy, &result.BusyHour{From: hour.From, To: hour.To, Metrics: busy.Metrics}
}

func (a *Assessment) hour() load.Hour { return load.Hour{From: a.BusyHour.From, To: a.BusyHour.To} }

// SetCourse gives a queue or a class whose traffic varies its offer, and the loads that no solve is needed for.
func (a *Assessment) SetCourse(offer *load.Offer, hour load.Hour) {
	a.Offer = offer
	if offer.Varies() {
		course := offer.Course()
		a.Metrics[result.PeakLoad] = result.Figure{Lower: course.Peak, Upper: course.Peak, Time: course.PeakTime}
	}
	if a.Busy == nil {
		return
	}
	// Where nothing waits, the level of the busy hour is that of many other hours.
	a.Busy.Offer, a.Busy.OfClass = offer.During(hour.Steps), a.OfClass
	sent, blended := a.Busy.Offer.Mean(), a.Busy.Metrics[result.Load].Upper
	if blended == 0 {
		return
	}
	factor := sent / blended * min(1, a.Metrics[result.Load].Upper/offer.Mean())
	for metric, most := range map[result.Metric]float64{result.Load: math.Inf(1), result.Utilization: 1, result.Throughput: offer.Queue.Service.MeanRate()} {
		if f, has := a.Busy.Metrics[metric]; has && math.Abs(factor-1) > 1e-9 {
			a.Busy.Metrics[metric] = result.Figure{Lower: min(most, f.Lower*factor), Upper: min(most, f.Upper*factor)}
		}
	}
}

// CompareHarm orders figures by their loss, then by their load, and then by their delay.
func CompareHarm(a, b *Assessment) int {
	by := func(metric result.Metric) int {
		return cmp.Compare(max(negligible, a.Metrics[metric].Upper), max(negligible, b.Metrics[metric].Upper))
	}
	return cmp.Or(by(result.LossRatio), by(result.Load), by(result.MeanDelay))
}
