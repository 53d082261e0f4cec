package spec

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
)

// A Notation is the unit in which a model wrote a buffer or a burst, so that answers can use it too.
// The zero value is none.
type Notation struct {
	Unit string  `json:"unit"` // such as kB, ms or packets
	Size float64 `json:"size"` // of one Unit, in the unit of the values that it writes
}

// A family is the units that differ only in their prefixes, each step times the one before.
type family struct {
	first Quantity
	step  float64
	units []string
}

var families = []family{
	{Quantity{1, Bits}, 1000, []string{"b", "kb", "Mb", "Gb", "Tb"}},
	{Quantity{8, Bits}, 1000, []string{"B", "kB", "MB", "GB", "TB"}},
	{Quantity{1024, Bits}, 1024, []string{"Kib", "Mib", "Gib", "Tib"}},
	{Quantity{8192, Bits}, 1024, []string{"KiB", "MiB", "GiB", "TiB"}},
	{Quantity{1e-9, Seconds}, 1000, []string{"ns", "µs", "ms", "s"}},
	{Quantity{1, Packets}, 1, []string{"packets"}},
}

// NotationOf returns the notation of a size, a time or a number of packets, for values in its
// own dimension, which it returns too. There is none for any other text.
func NotationOf(text string) (Notation, Dimension) {
	match := quantityPattern.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return Notation{}, ""
	}
	u, _ := parseUnit(match[3])
	size := u.factor * math.Pow10(u.power)
	for _, f := range families {
		for i, name := range f.units {
			if f.first.Dimension == u.dimension && math.Abs(f.first.Value*math.Pow(f.step, float64(i))/size-1) < 1e-9 {
				return Notation{name, size}, u.dimension
			}
		}
	}
	return Notation{}, ""
}

// Format writes a value so that [ParseQuantity] reads no less, to six digits. It takes another prefix
// only where its own would be awkward. Without a notation, or for an infinite value, it returns "".
func (n Notation) Format(value float64) string {
	at := slices.IndexFunc(families, func(f family) bool { return slices.Contains(f.units, n.Unit) })
	if at < 0 || !(n.Size > 0) || math.IsInf(value, 0) {
		return ""
	}
	const least, greatest = 0.1, 100_000
	f, count := families[at], value/n.Size
	i := slices.Index(f.units, n.Unit)
	for ; count > 0 && count < least && i > 0; i-- {
		count *= f.step
	}
	for ; count >= greatest && i+1 < len(f.units); i++ {
		count /= f.step
	}
	if count == 1 && f.first.Dimension == Packets {
		return "1 packet"
	}
	if count == math.Round(count) { // as a number of packets must stay whole
		return strconv.FormatFloat(count, 'f', 0, 64) + " " + f.units[i]
	}
	return digits.Decimal(count, 6, math.Ceil) + " " + f.units[i]
}

// written returns an attribute's quantity in the unit that the model gave it, or "" if it has none.
func (b *block) written(name string, q Quantity) string {
	if q.Value == 0 {
		return ""
	}
	value, ok := b.value(name, cty.String)
	if !ok {
		return ""
	}
	notation, _ := NotationOf(value.AsString())
	return notation.Format(q.Value)
}
