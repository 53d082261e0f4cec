package solve

import (
	"cmp"
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// A fate is an estimate of what some traffic meets in a buffer. The zero value loses nothing and waits nothing.
type fate struct {
	loss, mean float64
	tail       func(delay float64) float64 // the share that takes longer; nil if none takes any time
	unstable   bool
}

func fixedFate(loss, delay float64) fate {
	return fate{loss: loss, mean: delay, tail: func(t float64) float64 {
		if t < delay {
			return 1
		}
		return 0
	}}
}

func (f fate) exceeds(delay float64) float64 {
	if f.tail == nil {
		return 0
	}
	return f.tail(delay)
}

// orWorse returns the worse of two estimates, figure by figure.
func (f fate) orWorse(other fate) fate {
	return fate{max(f.loss, other.loss), max(f.mean, other.mean), func(t float64) float64 { return max(f.exceeds(t), other.exceeds(t)) }, f.unstable || other.unstable}
}

// orBetter returns the better of two estimates that both err high.
func (f fate) orBetter(other fate) fate {
	switch {
	case f.unstable:
		return other
	case other.unstable:
		return f
	}
	return fate{min(f.loss, other.loss), min(f.mean, other.mean), func(t float64) float64 { return min(f.exceeds(t), other.exceeds(t)) }, false}
}

// stretched returns the fate with every delay multiplied, and then made longer by a time.
func (f fate) stretched(factor, added float64) fate {
	return fate{f.loss, f.mean*factor + added, func(t float64) float64 {
		switch {
		case t < added:
			return 1
		case factor == 0:
			return 0
		}
		return f.exceeds((t - added) / factor)
	}, f.unstable}
}

// lessened returns a fate whose mean delay is less by a factor: delays are rarer and shorter in equal parts.
func (f fate) lessened(factor float64) fate {
	return f.forShare(math.Sqrt(factor)).stretched(math.Sqrt(factor), 0)
}

// forShare returns the fate of traffic of which only a share is delayed.
func (f fate) forShare(share float64) fate {
	return fate{f.loss, f.mean * share, func(t float64) float64 { return share * f.exceeds(t) }, f.unstable}
}

// law returns that of the delay, as far as it matters to any percentile. The tail of a rough solve
// may never fall, so it is held to Markov's inequality.
func (f fate) law() histogram.Continuous {
	const unseen, forever = 1e-12, 1e15 // a share, and seconds
	return histogram.Continuous{Typical: cmp.Or(f.mean, 1), Exceeds: func(t float64) float64 {
		if share := min(f.exceeds(t), f.mean/max(t, math.SmallestNonzeroFloat64)); share > unseen && t < forever {
			return share
		}
		return 0
	}}
}

// quantileNear returns the quantile of traffic that has each long delay some times as often, given
// that of the whole. For a factor near 1 it takes the tail to be exponential, which saves a search.
func (f fate) quantileNear(whole, tail, factor float64) histogram.Interval {
	const near = 0.25
	if shift := math.Log(factor); math.Abs(shift) < near && whole > f.mean {
		return histogram.Exactly(whole + (whole-f.mean)*shift/max(1, -math.Log(tail)-1))
	}
	return f.law().RoughQuantile(tail / factor)
}

// fateOf returns what the traffic of a plain queue meets.
func fateOf(s *solution) fate {
	if s.unstable || math.IsInf(s.metrics[result.MeanDelay].Upper, 1) {
		return fate{unstable: true}
	}
	return fate{loss: representative(s.metrics[result.LossRatio]), mean: representative(s.metrics[result.MeanDelay]), tail: s.exceeds}
}

// representative returns the likeliest value in an interval that comes from rounding each way: its geometric middle.
func representative(i histogram.Interval) float64 {
	const widest = 10 // a lower end further down than this says little
	return math.Sqrt(max(i.Lower, i.Upper/widest) * i.Upper)
}
