package histogram

import "github.com/qnet/qnet/internal/vector"

// An Atom is the mass at one point.
type Atom struct {
	At   int
	Mass float64
}

// Atoms returns the points that have mass, or nil if there are more than a limit.
func (h Histogram) Atoms(limit int) []Atom {
	var room [64]Atom // most laws have too many, and then nothing is allocated
	atoms := room[:0]
	for i, mass := range h.Mass {
		if mass == 0 {
			continue
		}
		if len(atoms) == limit {
			return nil
		}
		atoms = append(atoms, Atom{h.First + i, mass})
	}
	return append([]Atom(nil), atoms...)
}

// AddConvolved adds to each dst[k] a factor times the mass at k of the convolution of h and some atoms.
func (h Histogram) AddConvolved(dst []float64, factor float64, atoms []Atom) {
	const block = 1024 // stays in the first-level cache while every atom is added
	for start := 0; start < len(dst); start += block {
		last := min(start+block, len(dst)) - 1
		for _, atom := range atoms {
			if part := h.Shifted(atom.At).Between(start, last); !part.Empty() {
				vector.AddScaled(dst[part.First:], factor*atom.Mass, part.Mass)
			}
		}
	}
}
