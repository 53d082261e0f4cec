package measurement

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// maxValue, in bits, keeps sums and squares of values far from overflow.
const maxValue = 1e30

// A valueReader holds what is known of the cells of a value column.
type valueReader struct {
	notation cell.Notation
	unit     spec.Quantity // of a cell that names none; its Value is 0 if that is unknown
	scale    float64       // bits, or bits per second, in that unit
	named    bool          // only the column's name gave the unit
	suffixes map[string]spec.Quantity

	factor float64 // by which every value is multiplied, for an overhead

	// Some programs write what they send as negative. A column must keep to one sign.
	positive bool
	negative *Error // about the first negative value
}

// setUnit finds the unit in the request, else in the cells, else in the column's name.
func (s *selection) setUnit() *fault.Error {
	v := &s.values
	v.unit, v.factor = s.trace.Unit, 1
	if s.table.Each != 0 {
		v.unit = cmp.Or(v.unit, spec.Quantity{Value: s.table.Each, Dimension: spec.Bits})
	} else {
		v.notation, v.suffixes = s.notationOf(s.value, s.time), map[string]spec.Quantity{}
	}
	if v.unit.Dimension == "" {
		v.unit.Dimension = s.dimensionInCells()
		if named, ok := s.unitOf(s.value); ok && named.Dimension == v.unit.Dimension {
			v.unit = named
		}
	}
	if v.unit.Dimension == "" {
		var known bool
		v.unit, known = s.unitOf(s.value)
		if !known {
			return s.askUnit()
		}
		v.named = s.table.Columns[s.value].Unit.Value == 0
	}
	if cell.CountsPackets(v.unit) && s.request.PacketSize == 0 {
		return fault.Ask("packet_size", nil, `the values count packets: give their mean size in the source block, as in packet_size = "1000B"`)
	}
	v.scale = s.inBits(v.unit)
	return nil
}

func (s *selection) askUnit() *Error {
	column := s.table.Columns[s.value]
	if word, asBits, asBytes, ok := heading.UnitInOneCase(column.Name); ok {
		return fault.Ask("unit", func(t *spec.Trace) { t.Unit, _ = cell.ParseUnit(asBits) },
			"%s in the header could be bits or bytes: set unit = %q for bits, or %q for bytes", fault.Quote(word), asBits, asBytes)
	}
	if column.NoUnit != "" {
		return fault.Ask("unit", func(t *spec.Trace) { t.Unit = cell.Bytes }, `%s: set unit, as in unit = "B", "b" or "packets"`, column.NoUnit)
	}
	return fault.Ask("unit", func(t *spec.Trace) { t.Unit = s.likeliestUnit() },
		`the file does not say whether its values are bits or bytes, sizes or rates: set unit, as in unit = "B", "b", "B/s", "Mbps" or "pps"`)
}

// setOverhead finds how many packets a value stands for. Events are packets, and get their overhead one by one.
func (s *selection) setOverhead() *Error {
	overhead, size, payload := s.trace.Overhead, s.request.PacketSize, s.table.Payload
	if payload != nil && payload.Bits > 0 {
		size = payload.Bits
	}
	switch {
	case payload != nil && overhead.Dimension == "":
		more := ", and packet_size in the source block"
		if payload.Bits > 0 {
			more = fmt.Sprintf(", which adds %.0f%% to packets of %.0f B", 100*payload.Headers/payload.Bits, payload.Bits/8)
		}
		s.notef(`iperf counts only payload, so the link carried more: for Ethernet frames set overhead = "%.0fB"%s`, payload.Headers/8, more)
	case overhead.Value == 0 || s.trace.Kind == spec.EventsTrace:
	case size == 0:
		return fault.Ask("packet_size", nil, `overhead is added to each packet, but the file does not count them: give their mean size in the source block, as in packet_size = "1000B"`)
	default:
		s.values.factor = 1 + overhead.Value/size
	}
	return nil
}

func (s *selection) inBits(unit spec.Quantity) float64 {
	if cell.CountsPackets(unit) {
		return unit.Value * s.request.PacketSize
	}
	return unit.Value
}

func (s *selection) likeliestUnit() spec.Quantity {
	if s.trace.Kind == spec.RateTrace || s.trace.Kind == "" && s.table.Polled && !s.sampleLooksCumulative() {
		return cell.BytesPerSecond
	}
	return cell.Bytes
}

func (s *selection) sampleLooksCumulative() bool {
	const ofOneSeries = 10 // rows, as later ones may be of the next
	numbers := s.table.Numbers(s.value)
	return (&samples{values: numbers[:min(len(numbers), ofOneSeries)]}).looksCumulative(1, true)
}

func (s *selection) dimensionInCells() spec.Dimension {
	// Rows that where leaves out may be of another quantity.
	passing := slices.DeleteFunc(slices.Clone(s.table.Sample), func(r table.Row) bool { return !s.passes(r) })
	for _, r := range append(passing, s.table.Sample...) {
		_, rest, ok := cell.ParseDecimal(r.Cell(s.value), s.values.notation.Mark)
		if unit, _ := cell.ParseSuffix(s.suffix(r, rest)); ok && unit.Dimension != "" && unit.Dimension != spec.Seconds {
			return unit.Dimension
		}
	}
	return ""
}

// suffix returns the unit as a row writes it: after the number, or in a column of its own.
func (s *selection) suffix(r table.Row, rest []byte) []byte {
	if len(rest) == 0 && s.unit != none {
		return r.Cell(s.unit)
	}
	return rest
}

// readValue returns a row's bits or bits per second, NaN if it has none, and
// the exact reading of a counter.
func (s *selection) readValue(r table.Row) (value float64, count uint64, err *fault.Error) {
	v := &s.values
	if s.table.Each != 0 {
		return v.scale, 0, nil
	}
	if s.value >= len(r.Cells) && s.table.Separator != '\t' {
		return 0, 0, fault.At(0, "the row ends before the column %s: mend or remove it", fault.Quote(s.table.Columns[s.value].Name))
	}
	written := r.Cell(s.value)
	d, rest, ok, err := v.notation.Parse(written)
	if err != nil {
		return 0, 0, err
	}
	scale := v.scale
	if suffix := s.suffix(r, rest); ok && len(suffix) > 0 {
		unit, known := v.suffixes[string(suffix)]
		if !known {
			unit, ok = cell.ParseSuffix(suffix)
			if ok && len(v.suffixes) < maxLabelValues {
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
			return 0, 0, fault.At(0, "the unit %s is not in %s, as the rest of the series is: mend the row, or change unit", fault.Quote(cell.Text(suffix)), v.unit.Dimension)
		}
	}
	value = d.Float() * scale
	switch {
	case !ok && cell.IsMissing(written), s.trace.Kind == spec.CounterTrace && string(written) == "-1": // all ones, written with a sign
		return math.NaN(), 0, nil
	case !ok:
		return 0, 0, notANumber(written)
	case scale == 0 && d.Float() != 0:
		return 0, 0, fault.Ask("unit", nil, "%s has no unit, though other cells have one: add it, or set unit", fault.Quote(cell.Text(written)))
	case !(math.Abs(value) <= maxValue):
		return 0, 0, fault.At(0, "the value %s is over the limit of %s bits: mend or remove the row", fault.Quote(cell.Text(written)), digits.Text(maxValue))
	}
	if s.trace.Kind == spec.CounterTrace && scale == v.scale {
		count = d.Whole()
	}
	return math.Abs(value), count, s.checkSign(value, r)
}

func notANumber(written []byte) *Error {
	remedy := "mend or remove the row, or set value_column"
	if cell.TypeOf(written) == cell.Number {
		remedy = "it has another decimal mark than the rest, so mend the row, or set decimal_mark"
	}
	return fault.At(0, "%s is not a number with a known unit or none: %s", fault.Quote(cell.Text(written)), remedy)
}

func (s *selection) checkSign(value float64, r table.Row) *Error {
	v := &s.values
	v.positive = v.positive || value > 0
	if value < 0 && v.negative == nil {
		v.negative = fault.At(r.Line, "the value %s is negative, as traffic is only in a column where all of it is: mend or remove the row, or set value_column",
			fault.Quote(cell.Text(r.Cell(s.value))))
	}
	if v.positive || s.trace.Kind == spec.CounterTrace {
		return v.negative
	}
	return nil
}
