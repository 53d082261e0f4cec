package measurement

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// greatestValue, in bits, keeps sums and squares of values far from overflow.
const greatestValue = 1e30

// A valueReader holds what is known of the cells of a value column.
type valueReader struct {
	notation notation
	unit     spec.Quantity // of a cell that names none; its Value is 0 if that is unknown
	scale    float64       // bits, or bits per second, in that unit
	named    bool          // only the column's name gave the unit
	suffixes map[string]spec.Quantity
}

// setUnit finds the unit in the request, else in the cells, else in the column's name.
func (s *selection) setUnit() *Error {
	v := &s.values
	if v.unit = s.trace.Unit; s.table.each != 0 {
		v.unit = cmp.Or(v.unit, spec.Quantity{Value: s.table.each, Dimension: spec.Bits})
	} else {
		v.notation, v.suffixes = s.notationOf(s.value, s.time), map[string]spec.Quantity{}
	}
	if v.unit.Dimension == "" {
		v.unit.Dimension = s.dimensionInCells()
	}
	if v.unit.Dimension == "" {
		if v.unit, v.named = unitIn(s.table.columns[s.value].Name); !v.named {
			return askf("unit", func(t *spec.Trace) { t.Unit = s.likeliestUnit() },
				`the file does not say whether its values are bits or bytes, sizes or rates: set unit, as in unit = "B", "b", "B/s", "Mbps" or "pps"`)
		}
	}
	if countsPackets(v.unit) && s.request.PacketSize == 0 {
		return askf("packet_size", nil, `the values count packets: give their mean size in the source block, as in packet_size = "1000B"`)
	}
	v.scale = s.inBits(v.unit)
	return nil
}

func (s *selection) inBits(unit spec.Quantity) float64 {
	if countsPackets(unit) {
		return unit.Value * s.request.PacketSize
	}
	return unit.Value
}

func (s *selection) likeliestUnit() spec.Quantity {
	if s.trace.Kind == spec.RateTrace || s.trace.Kind == "" && s.table.polled && !s.sampleLooksCumulative() {
		return spec.Quantity{Value: 8, Dimension: spec.BitsPerSecond}
	}
	return spec.Quantity{Value: 8, Dimension: spec.Bits}
}

func (s *selection) sampleLooksCumulative() bool {
	numbers := s.table.numbers(s.value)
	return (&samples{values: numbers[:min(len(numbers), 10)]}).looksCumulative(1, true)
}

func (s *selection) dimensionInCells() spec.Dimension {
	// Rows that where leaves out may be of another quantity.
	passing := slices.DeleteFunc(slices.Clone(s.table.sample), func(r row) bool { return !s.passes(r) })
	for _, r := range append(passing, s.table.sample...) {
		_, rest, ok := parseDecimal(r.cell(s.value), s.values.notation.mark)
		if unit, _ := parseSuffix(s.suffix(r, rest)); ok && unit.Dimension != "" && unit.Dimension != spec.Seconds {
			return unit.Dimension
		}
	}
	return ""
}

// suffix returns the unit as a row writes it: after the number, or in a column of its own.
func (s *selection) suffix(r row, rest []byte) []byte {
	if len(rest) == 0 && s.unit != none {
		return r.cell(s.unit)
	}
	return rest
}

// readValue returns a row's bits or bits per second, NaN if it has none, and
// the exact reading of a counter.
func (s *selection) readValue(r row) (value float64, count uint64, err *Error) {
	v := &s.values
	if s.table.each != 0 {
		return v.scale, 0, nil
	}
	if s.value >= len(r.cells) && s.table.separator != '\t' {
		return 0, 0, faultf(0, "the row ends before the column %s: mend or remove it", quote(s.table.columns[s.value].Name))
	}
	cell := r.cell(s.value)
	d, rest, ok, err := v.notation.parse(cell)
	if err != nil {
		return 0, 0, err
	}
	scale := v.scale
	if suffix := s.suffix(r, rest); ok && len(suffix) > 0 {
		unit, known := v.suffixes[string(suffix)]
		if !known {
			if unit, ok = parseSuffix(suffix); ok && len(v.suffixes) < maxLabelValues {
				v.suffixes[string(suffix)] = unit
			}
		}
		switch {
		case !ok:
		case unit.Dimension == "":
			scale *= unit.Value
		case unit.Dimension == v.unit.Dimension:
			scale = s.inBits(unit)
		default:
			return 0, 0, faultf(0, "the unit %s is not in %s, as the rest of the series is: mend the row, or change unit", quote(text(suffix)), v.unit.Dimension)
		}
	}
	switch value = d.float() * scale; {
	case !ok && isMissing(cell):
		return math.NaN(), 0, nil
	case !ok:
		return 0, 0, faultf(0, "%s is not a number with a known unit or none: mend or remove the row, or set value_column or decimal_mark", quote(text(cell)))
	case scale == 0 && d.digits != 0:
		return 0, 0, askf("unit", nil, "%s has no unit, though other cells have one: add it, or set unit", quote(text(cell)))
	case value < 0:
		return 0, 0, faultf(0, "the value %s is negative, as traffic cannot be: mend or remove the row, or set value_column", quote(text(cell)))
	case !(value <= greatestValue):
		return 0, 0, faultf(0, "the value %s is over the limit of %g bits: mend or remove the row", quote(text(cell)), greatestValue)
	}
	if s.trace.Kind == spec.CounterTrace && scale == v.scale {
		count = d.whole()
	}
	return value, count, nil
}

// takesBareValues reports whether a row is a value and nothing else.
func (s *selection) takesBareValues() bool {
	return s.err == nil && len(s.table.columns) == 1 && s.untimed && s.filters == nil && s.values.scale > 0 && s.values.scale < greatestValue/1e9 &&
		(s.trace.Kind == spec.VolumeTrace || s.trace.Kind == spec.RateTrace)
}

// skimBareValues takes the leading lines that are whole numbers, as
// [selection.take] would but several times as fast.
func (s *selection) skimBareValues(text []byte) (size, lines int) {
	values := s.samples.values
	for ; s.table.kept+lines < maxRows; lines++ {
		value, width := leadingNumber(text[size:])
		end := size + width
		if end < len(text) && text[end] == '\r' {
			end++
		}
		if width == 0 || width > 9 || end == len(text) || text[end] != '\n' {
			break
		}
		values, size = appendDoubling(values, float64(value)*s.values.scale), end+1
	}
	s.samples.values, s.rows, s.table.kept = values, s.rows+lines, s.table.kept+lines
	return size, lines
}
