package load

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/qnet/qnet/compiler"
)

// A noise is the mean rate of some random traffic over one interval, in bits per second.
type noise struct {
	mean, variance float64
	peak           float64 // infinite if it has none
}

func (n noise) plus(other noise) noise {
	return noise{n.mean + other.mean, n.variance + other.variance, n.peak + other.peak}
}

// noiseOver returns the part's traffic over an interval.
func (p Part) noiseOver(interval, slot float64) noise {
	source, share := p.Source, p.Share
	if source.Levels() != nil {
		return noise{} // the measured averages already include its random variation
	}
	if p.Hashed {
		source, share = source.Hashed(share), 1
	}
	traffic, copies, scale := source.Offered()
	one, all := noiseOf(traffic, interval, slot), float64(copies)*scale*share
	if all == 0 {
		return noise{}
	}
	return noise{all * one.mean, all * scale * share * one.variance, all * one.peak}
}

func noiseOf(traffic compiler.Traffic, interval, slot float64) noise {
	n := noise{mean: traffic.MeanRate(), peak: math.Inf(1)}
	slots := max(1, interval/slot)
	switch t := traffic.(type) {
	case *compiler.OnOff:
		n.variance, n.peak = onOffVariance(t, interval), float64(t.Count)*t.Peak
	case *compiler.Packets:
		squares := 0.0
		for i, size := range t.Sizes.Values {
			squares += t.Sizes.Probabilities[i] * size * size
		}
		mean := t.Sizes.Mean
		n.variance = packetRateVariance(t, interval)*mean*mean + t.Rate/interval*max(0, squares-mean*mean)
	case *compiler.Distribution:
		n.variance = t.Deviation * t.Deviation / slots
	case *compiler.Histogram:
		n.variance, n.peak = stat.PopVariance(t.Bits, t.Probabilities)/(slot*slot*slots), slices.Max(t.Bits)/slot
	case *compiler.Trace:
		volumes := meansOver(t.Volumes, slots)
		n.variance, n.peak = stat.PopVariance(volumes, nil)/(slot*slot), slices.Max(t.Volumes)/slot
	default:
		n.peak = n.mean
	}
	return n
}

// onOffVariance is that of a rate whose covariance falls as exp(-t / memory), averaged over an interval.
func onOffVariance(o *compiler.OnOff, interval float64) float64 {
	variance, x := o.MeanRate()*o.Peak*o.MeanOff/(o.MeanOn+o.MeanOff), interval*(1/o.MeanOn+1/o.MeanOff)
	if x < 1e-6 {
		return variance
	}
	return variance * 2 * (x + math.Expm1(-x)) / (x * x)
}

// packetRateVariance returns that of the packets in an interval, over its length.
func packetRateVariance(p *compiler.Packets, interval float64) float64 {
	poisson := p.Rate / interval
	switch {
	case p.OnOff != nil:
		return poisson + onOffVariance(p.OnOff, interval)
	case p.Phases() == 1:
		return poisson
	case p.Phases() == 0: // a renewal process, in the long run
		return poisson * stat.PopVariance(p.Gaps.Values, p.Gaps.Probabilities) / (p.Gaps.Mean * p.Gaps.Mean)
	}
	// With D = D0 + D1 and Z the inverse of 1 pi - D, the count over a time t has the variance
	// (rate - 2 rate² + 2 pi D1 Z D1 1) t - 2 pi D1 Z (I - exp(D t)) Z D1 1.
	n := p.Phases()
	d, shifted := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	left, right := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		for j := range n {
			d.Set(i, j, (p.D0[i][j]+p.D1[i][j])*interval)
			shifted.Set(i, j, p.Phase[j]-d.At(i, j)) // time counts in intervals
			left.SetVec(j, left.AtVec(j)+p.Phase[i]*p.D1[i][j]*interval)
			right.SetVec(i, right.AtVec(i)+p.D1[i][j]*interval)
		}
	}
	var before, after mat.VecDense
	// The errors only report ill conditioning: a stiff chain loses digits, which is no reason to stop.
	_ = before.SolveVec(shifted.T(), left)
	_ = after.SolveVec(shifted, right)
	var moved mat.Dense
	moved.Exp(d)
	count := p.Rate * interval
	variance := count - 2*count*count + 2*mat.Dot(&before, right) - 2*(mat.Dot(&before, &after)-mat.Inner(&before, &moved, &after))
	return max(0, variance) / (interval * interval)
}

// exceeds returns the probability of a rate over x. The law has the right mean and variance: a beta law
// up to the peak, which nears all or nothing as an on-off source does over a short time, or else a gamma law.
func (n noise) exceeds(x float64) float64 {
	const normalFrom = 1e4 // the shape at which either is all but normal, and slow to compute
	shape := n.mean * n.mean / n.variance
	switch {
	case x < 0:
		return 1
	case x >= n.peak:
		return 0
	case shape > normalFrom:
		return math.Erfc((x-n.mean)/math.Sqrt(2*n.variance)) / 2
	case n.peak > normalFrom*n.mean/min(shape, 1):
		return mathext.GammaIncRegComp(shape, x*n.mean/n.variance)
	}
	on := n.mean / n.peak
	size := max(1e-9, n.mean*(n.peak-n.mean)/n.variance-1)
	return 1 - mathext.RegIncBeta(on*size, (1-on)*size, x/n.peak)
}
