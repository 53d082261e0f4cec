package spec

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/internal/digits"
)

// A Dimension is what a quantity measures, named by its base unit.
type Dimension string

// The dimensions.
const (
	Bits             Dimension = "b"
	BitsPerSecond    Dimension = "b/s"
	Packets          Dimension = "packets"
	PacketsPerSecond Dimension = "pps"
	Seconds          Dimension = "s"
)

var dimensions = map[Dimension]struct{ noun, example string }{
	Bits:             {"a size", "64kB"},
	BitsPerSecond:    {"a bit rate", "100Mbps"},
	Packets:          {"a number of packets", "120 packets"},
	PacketsPerSecond: {"a packet rate", "5000pps"},
	Seconds:          {"a time", "40ms"},
}

// A Quantity is a value in the base unit of its dimension.
type Quantity struct {
	Value     float64
	Dimension Dimension
}

// Format writes a value of the dimension for people, to four digits, in a
// spelling that [ParseQuantity] reads.
func (d Dimension) Format(value float64) string {
	if math.IsInf(value, 1) {
		return "unlimited"
	}
	value = digits.Round(value, 4)
	scale, unit := d.Scale(value)
	return strconv.FormatFloat(digits.Round(value/scale, 4), 'f', -1, 64) + " " + unit
}

// Scale returns the unit in which people would state a value, and its size in
// the base unit.
func (d Dimension) Scale(value float64) (size float64, unit string) {
	type step struct {
		size float64
		unit string
	}
	base := string(d)
	steps := []step{{1e12, "T" + base}, {1e9, "G" + base}, {1e6, "M" + base}, {1e3, "k" + base}, {1, base}}
	if d == Seconds {
		steps = []step{{86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}, {1e-3, "ms"}, {1e-6, "µs"}, {1e-9, "ns"}}
	}
	if value == 0 || d == Packets {
		return 1, base
	}
	for _, s := range steps {
		size, unit = s.size, s.unit
		if math.Abs(value) >= size {
			break
		}
	}
	return size, unit
}

var quantityPattern = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?[\s\x{a0}\x{202f}]*(.*)$`)

// ParseQuantity reads a number and its unit, such as "100Mbps" or "40 ms", in
// one of the wanted dimensions. A unit alone is one of that unit, and 0 needs
// no unit. The error says how to mend the text.
func ParseQuantity(text string, first Dimension, others ...Dimension) (Quantity, error) {
	wanted := append([]Dimension{first}, others...)
	text = strings.TrimSpace(text)
	if len(text) > maxQuantityBytes {
		return Quantity{}, fmt.Errorf("%.20q… is too long: write %s", text, suchAs(wanted...))
	}
	mantissa, exponent, spelling := "1", 0, text
	if match := quantityPattern.FindStringSubmatch(text); match != nil {
		mantissa, spelling = match[1], match[3]
		exponent, _ = strconv.Atoi(cmp.Or(match[2], "0"))
	}
	if spelling == "" && text != "" {
		if strings.Trim(mantissa, "+-0.") == "" {
			return Quantity{0, first}, nil
		}
		return Quantity{}, fmt.Errorf("%s has no unit: write %s", text, withUnits(text, wanted))
	}
	u, ok := parseUnit(spelling)
	switch {
	case !ok:
		return Quantity{}, fmt.Errorf("%q is not a number with a known unit: write %s", text, suchAs(wanted...))
	case !slices.Contains(wanted, u.dimension):
		return Quantity{}, fmt.Errorf("%q is %s: write %s", text, dimensions[u.dimension].noun, suchAs(wanted...))
	case spelling == "m" && len(wanted) > 1:
		return Quantity{}, fmt.Errorf("%q could be minutes or millions: write %s", text, suchAs(wanted...))
	case u.asBits != "":
		number := strings.TrimSuffix(text, spelling)
		return Quantity{}, fmt.Errorf("%q could be bits or bytes: write %q for bits or %q for bytes", text, number+u.asBits, number+u.asBytes)
	}
	// Shifting the decimal exponent keeps "1.85Mbps" and "40ms" correctly rounded.
	value, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(exponent+u.power), 64)
	value *= u.factor
	switch {
	case value < 0:
		return Quantity{}, fmt.Errorf("%q is negative: write a value of 0 or more", text)
	case value > maxQuantity || value < minQuantity && strings.Trim(mantissa, "+-0.") != "":
		return Quantity{}, fmt.Errorf("%q is out of range: write 0 or a value from %s to %s %s", text, digits.Text(minQuantity), digits.Text(maxQuantity), u.dimension)
	}
	return Quantity{math.Abs(value), u.dimension}, nil
}

// parsePositive reads a quantity above 0. It refuses a unit alone, which is what "${row.rate}Mbps" gives for an empty cell.
func parsePositive(text string, dimension Dimension) (float64, error) {
	text = strings.TrimSpace(text)
	if !quantityPattern.MatchString(text) {
		return 0, fmt.Errorf("%.80q has no number: write %s", text, suchAs(dimension))
	}
	quantity, err := ParseQuantity(text, dimension)
	if err == nil && quantity.Value == 0 {
		err = fmt.Errorf("%q is not above 0: write %s", text, suchAs(dimension))
	}
	return quantity.Value, err
}

// maxQuantityBytes has room for a computed number, which HCL writes out to 150 digits.
const maxQuantityBytes = 500

// Products and ratios of a few quantities in this range stay far from overflow.
const minQuantity, maxQuantity = 1e-15, 1e21

// suchAs names some dimensions, each with an example, as in `a time such as "40ms"`.
func suchAs(wanted ...Dimension) string {
	phrases := make([]string, len(wanted))
	for i, d := range wanted {
		phrases[i] = fmt.Sprintf("%s such as %q", dimensions[d].noun, dimensions[d].example)
	}
	return strings.Join(phrases, ", or ")
}

// withUnits offers the likely meanings of a bare number.
func withUnits(number string, wanted []Dimension) string {
	spellings := map[Dimension][]string{
		Bits:             {"b", "B"},
		BitsPerSecond:    {"bit/s", "B/s"},
		Packets:          {" packets"},
		PacketsPerSecond: {"pps"},
		Seconds:          {"s", "ms"},
	}
	var offers []string
	for _, d := range wanted {
		for _, unit := range spellings[d] {
			offers = append(offers, strconv.Quote(number+unit))
		}
	}
	offer := strings.Join(offers, " or ")
	if slices.Contains(wanted, Bits) || slices.Contains(wanted, BitsPerSecond) {
		offer += " (b is bits, B is bytes; a prefix such as k, M or G may come first)"
	}
	return offer
}
