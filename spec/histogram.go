package spec

// A Histogram is the law of the volume in one slot. Slots are independent.
type Histogram struct {
	Bits          []float64
	Probabilities []float64 // one for each volume, summing to 1
	Range         Range
}

func (*Histogram) traffic() {}

func decodeHistogram(b *block) Traffic {
	b.require("unit", `"20kb"`)
	b.require("values", "[1, 2, 3]")
	h := &Histogram{Bits: b.numbers("values"), Range: b.header()}
	unit := b.positive("unit", Bits).Value
	for i := range h.Bits {
		h.Bits[i] *= unit
	}
	h.Probabilities = decodeProbabilities(b, len(h.Bits))
	return h
}

// decodeProbabilities reads the probabilities, or the weights, of n values.
func decodeProbabilities(b *block, n int) []float64 {
	name := "probabilities"
	switch weighted := b.has("weights"); {
	case weighted == b.has(name):
		b.errorf(b.header(), "Probabilities or weights", "Give either probabilities, which sum to 1, or weights, which need not.")
		return nil
	case weighted:
		name = "weights"
	}
	probabilities := b.numbers(name)
	switch {
	case b.failed:
	case len(probabilities) != n:
		b.errorf(b.at(name), "Lists of different lengths", "There are %d values but %d %s. Give one for each value.", n, len(probabilities), name)
	case name == "probabilities":
		b.normalize(name, probabilities, "Correct them, or write weights to have them scaled.")
	case sum(probabilities) == 0:
		b.errorf(b.at(name), "No weight", "Give at least one value a weight above 0.")
	default:
		divideBySum(probabilities)
	}
	return probabilities
}
