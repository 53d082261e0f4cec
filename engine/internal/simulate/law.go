package simulate

import "math"

// A Law counts values in bins about 1% wide, for drawing their tail.
type Law struct {
	total int
	first int // the number of bins[0]
	bins  []bin
}

type bin struct {
	count    int
	greatest float64
}

// newLaw returns an empty law or, if none is wanted, nil, which ignores what is added.
func newLaw(wanted bool) *Law {
	if !wanted {
		return nil
	}
	return &Law{}
}

// binOf numbers bins by a positive value's exponent and its leading six bits.
func binOf(value float64) int { return int(math.Float64bits(value) >> 46) }

func (l *Law) add(values []float64) {
	if l == nil {
		return
	}
	l.total += len(values)
	for _, value := range values {
		if value <= 0 {
			continue
		}
		if l.bins == nil {
			l.first = binOf(value) - 64*16 // anything far smaller shares the first bin
		}
		i := max(0, binOf(value)-l.first)
		if i >= len(l.bins) {
			l.bins = append(l.bins, make([]bin, i+1-len(l.bins))...)
		}
		b := &l.bins[i]
		if b.count++; value > b.greatest {
			b.greatest = value
		}
	}
}

// Above returns the share of the values that exceed each of some ascending limits.
func (l *Law) Above(limits []float64) []float64 {
	shares := make([]float64, len(limits))
	next, count := len(l.bins)-1, 0
	for i := len(limits) - 1; i >= 0; i-- {
		for ; next >= 0 && (l.bins[next].count == 0 || l.bins[next].greatest > limits[i]*(1+1e-9)); next-- {
			count += l.bins[next].count
		}
		shares[i] = float64(count) / float64(max(1, l.total))
	}
	return shares
}
