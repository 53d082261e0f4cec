package toeplitz

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/fft"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A circulant is the block skew-circulant matrix C that has T as its leading
// levels, diagonalised by the transform. It multiplies by T, and its (I - C)⁻¹
// preconditions I - T. An ordinary circulant would not do: the symbol of I - T
// vanishes at frequency 0, which the skew frequencies avoid.
type circulant struct {
	phases, levels, size int

	symbol  []fft.Spectrum // by row and column; nil where T has no entry
	inverse []fft.Spectrum // (I - C)⁻¹ in triangular factors: see factor
	norms   []float64      // Euclidean, of each entry of the symbol
	in, out []fft.Spectrum // scratch, by phase

	atoms []histogram.Atom // of T, if it has one phase and so few diagonals that transforms would be slower
}

// maxAtoms is also few enough for the rounding of their sum to be within [circulant.noise].
const maxAtoms = 16

func newCirculant(s *system, walk stepMoments, memory *vector.Arena) *circulant {
	m := s.phases
	first, last, _ := histogram.Span(s.diagonals...)
	c := &circulant{phases: m, levels: s.levels, size: fft.Size(s.levels + max(-first, last))}
	c.symbol, c.inverse, c.norms = make([]fft.Spectrum, m*m), make([]fft.Spectrum, m*m), make([]float64, m*m)
	if m == 1 {
		c.atoms = s.diagonals[0].Atoms(maxAtoms)
	}
	for e, h := range s.diagonals {
		if h.Empty() {
			continue
		}
		column := memory.Zeros(c.size)
		if up := h.Between(0, h.Last()); !up.Empty() {
			copy(column[up.First:], up.Mass)
		}
		if down := h.Between(h.First, -1); !down.Empty() {
			vector.Scale(column[c.size+down.First:], -1, down.Mass) // z^-d = -z^(n-d)
		}
		c.inverse[e], c.norms[e] = fft.Forward(column), vector.Norm(h.Mass)
		if c.atoms == nil {
			c.symbol[e] = memory.Take(c.size)
			copy(c.symbol[e], c.inverse[e])
		}
	}
	for range m {
		c.in, c.out = append(c.in, memory.Take(c.size)), append(c.out, memory.Take(c.size))
	}
	c.damp(walk, memory)
	c.factor(memory)
	return c
}

// damp blurs the preconditioner's walk. Steps that keep near a sublattice give
// I - C other frequencies at which it almost vanishes, but I - T does not, as its
// walk ends at the barriers. A jump of about one step, taken at the rate at which
// the walk ends, lifts those and leaves the low frequencies alone. On the output of
// a batch splitter it halves the iterations.
func (c *circulant) damp(walk stepMoments, memory *vector.Arena) {
	levels := float64(c.levels)
	rate := min(0.25, math.Abs(walk.drift)/levels+walk.square/(levels*levels))
	if !(rate > 0) {
		return
	}
	reach := max(1, min(int(math.Sqrt(walk.square)), c.size/4))
	jump := memory.Zeros(c.size)
	for d, each := 1, rate/float64(2*reach); d <= reach; d++ {
		jump[d], jump[c.size-d] = each, -each
	}
	jump[0] = -rate
	fft.Forward(jump)
	for e := 0; e < len(c.inverse); e += c.phases + 1 {
		if c.inverse[e] == nil {
			c.inverse[e] = memory.Zeros(c.size)
		}
		vector.AddScaled(c.inverse[e], 1, jump)
	}
}

// factor eliminates the phases in turn, at all frequencies at once. It leaves
// the reciprocal pivots on the diagonal, the multipliers below it, and the rows
// that remain above it. I - C is diagonally dominant, so no exchange is needed.
func (c *circulant) factor(memory *vector.Arena) {
	m, a := c.phases, c.inverse
	for k := range m {
		if a[k*m+k] == nil {
			a[k*m+k] = memory.Zeros(c.size)
		}
		a[k*m+k].InvertComplement()
		for i := k + 1; i < m; i++ {
			if a[i*m+k] == nil {
				continue
			}
			a[i*m+k].Multiply(a[k*m+k])
			for j := k + 1; j < m; j++ {
				if a[k*m+j] == nil {
					continue
				}
				if a[i*m+j] == nil {
					a[i*m+j] = memory.Zeros(c.size)
				}
				a[i*m+j].AddProduct(a[i*m+k], a[k*m+j])
			}
		}
	}
}

// transform leaves in c.in the spectra of x, scaled so that the way back has no gain.
func (c *circulant) transform(x []float64) {
	for i, padded := range c.in {
		vector.Scale(padded, 1/fft.Gain(c.size), x[i*c.levels:][:c.levels])
		clear(padded[c.levels:])
		fft.Forward(padded)
	}
}

// gather adds to dst the products of entries and spectra.
func gather(dst fft.Spectrum, entries, spectra []fft.Spectrum) {
	for i, entry := range entries {
		if entry != nil {
			dst.AddProduct(entry, spectra[i])
		}
	}
}

// apply sets dst to (I - T) x.
func (c *circulant) apply(dst, x []float64) {
	copy(dst, x)
	if c.atoms != nil {
		histogram.Histogram{Mass: x}.AddConvolved(dst, -1, c.atoms)
		return
	}
	c.transform(x)
	for j, sum := range c.out {
		clear(sum)
		gather(sum, c.symbol[j*c.phases:][:c.phases], c.in)
		vector.AddScaled(dst[j*c.levels:], -1, fft.Inverse(sum)[:c.levels])
	}
}

// precondition sets dst to the leading levels of (I - C)⁻¹ x.
func (c *circulant) precondition(dst, x []float64) {
	m := c.phases
	c.transform(x)
	for j, z := range c.in {
		gather(z, c.inverse[j*m:][:j], c.in)
	}
	for j, z := range slices.Backward(c.in) {
		gather(z, c.inverse[j*m+j+1:(j+1)*m], c.in[j+1:])
		z.Multiply(c.inverse[j*m+j])
	}
	for j, z := range c.in {
		copy(dst[j*c.levels:], fft.Inverse(z)[:c.levels])
	}
}

// noise bounds the rounding error in any entry of apply(x).
func (c *circulant) noise(x []float64) float64 {
	lengths := make([]float64, c.phases)
	for i := range lengths {
		lengths[i] = vector.Norm(x[i*c.levels:][:c.levels])
	}
	worst := 0.0
	for j := range c.phases {
		worst = max(worst, vector.Dot(lengths, c.norms[j*c.phases:]))
	}
	// The second term covers the subtraction, and the rounding of the tilted entries.
	return fft.Noise(c.size)*worst + 0x1p-47*vector.Greatest(x)
}
