package simulate

import (
	"math"
	"slices"
)

// delays finds exact quantiles of a long series by keeping only its greatest values.
type delays struct {
	window
	tails   []float64
	law     *Law
	samples int // how many values were added

	keep      int     // at least this many values are at or above the threshold, unless that is 0
	threshold float64 // every value above it is kept
	values    []float64
	batchOf   []uint8
}

// newDelays makes room for at most about the given number of values.
func newDelays(w window, samples int, tails []float64, law bool) *delays {
	share := slices.Max(append([]float64{0}, tails...))
	if !w.replay {
		share *= 2 // room for the lower end of the confidence interval
	}
	return &delays{window: w, tails: tails, law: newLaw(law), keep: int(share*float64(samples)) + 2}
}

func (d *delays) add(values []float64, batch int) {
	d.law.add(values)
	d.samples += len(values)
	n := len(d.values)
	kept := slices.Grow(d.values, len(values))[:n+len(values)]
	for _, v := range values {
		kept[n] = v
		above := 0
		if v > d.threshold {
			above = 1
		}
		n += above
	}
	for d.values = kept[:n]; len(d.batchOf) < n; {
		d.batchOf = append(d.batchOf, uint8(batch))
	}
	if n < 2*d.keep+blockSlots {
		return
	}
	d.threshold = selectDescending(slices.Clone(d.values), d.keep)
	n = 0
	for i, v := range d.values {
		if v > d.threshold {
			d.values[n], d.batchOf[n] = v, d.batchOf[i]
			n++
		}
	}
	d.values, d.batchOf = d.values[:n], d.batchOf[:n]
}

// percentile estimates the least value that is exceeded in at most a share of
// the slots. The uncertainty of that share, by batches, gives the interval.
func (d *delays) percentile(tail float64) Estimate {
	values := slices.Clone(d.values)
	quantile := func(share float64) float64 {
		switch rank := int(math.Max(0, share)*float64(d.samples) + 1e-6); {
		case rank < len(values):
			return selectDescending(values, rank)
		case rank <= d.keep:
			return d.threshold
		}
		return 0
	}
	value := quantile(tail)
	shares := make([]float64, d.batches)
	for i, v := range d.values {
		if v > value {
			shares[d.batchOf[i]] += float64(d.batches) / float64(d.samples)
		}
	}
	half := halfWidth(shares)
	if !d.replay && tail*float64(d.samples) < 10 {
		half = 1 // too few slots lie beyond it for the run to say that it is this high
	}
	return Estimate{value, quantile(tail + half), quantile(tail - half)}
}

// route gathers the figures of a queue or a path from the tallies of its hops.
func (d *delays) route(hops [][]tally) Route {
	r := Route{Slots: d.slots, Loss: lossAlong(hops, d.slots), Percentiles: map[float64]Estimate{}, DelayLaw: d.law}
	mean, influences := 0.0, make([]float64, d.batches)
	for _, batches := range hops {
		mean += linearRatio(batches, func(t tally) (float64, float64) { return t.delay, t.samples }, influences)
	}
	r.MeanDelay = around(mean, influences)
	for _, tail := range d.tails {
		r.Percentiles[tail] = d.percentile(tail)
	}
	return r
}

// selectDescending returns the value that would be at an index if the values
// were in descending order, and reorders them (Hoare's selection).
func selectDescending(values []float64, index int) float64 {
	for low, high := 0, len(values)-1; low < high; {
		a, b, c := values[low], values[(low+high)/2], values[high]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := low, high
		for i <= j {
			for values[i] > pivot {
				i++
			}
			for values[j] < pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case index <= j:
			high = j
		case index >= i:
			low = i
		default:
			return values[index]
		}
	}
	return values[index]
}
