package measurement

import (
	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/spec"
)

// skimmedDigits fit in an int on any machine.
const skimmedDigits = 9

// takesBareValues reports whether a row is a value and nothing else.
func (s *selection) takesBareValues() bool {
	return s.err == nil && len(s.table.Columns) == 1 && s.time == none && s.filters == nil && s.values.scale > 0 && s.values.scale < maxValue/1e9 &&
		(s.trace.Kind == spec.VolumeTrace || s.trace.Kind == spec.RateTrace)
}

// skimBareValues takes the leading lines that are whole numbers, as
// [selection.take] would but several times as fast.
func (s *selection) skimBareValues(text []byte) (size, lines int) {
	if s.values.negative != nil {
		return 0, 0
	}
	values := s.samples.values
	for ; *s.kept+lines < maxRows; lines++ {
		value, width := cell.LeadingNumber(text[size:])
		end := size + width
		if end < len(text) && text[end] == '\r' {
			end++
		}
		if width == 0 || width > skimmedDigits || end == len(text) || text[end] != '\n' {
			break
		}
		s.values.positive = s.values.positive || value > 0
		values, size = appendDoubling(values, float64(value)*s.values.scale), end+1
	}
	s.samples.values, s.rows, *s.kept = values, s.rows+lines, *s.kept+lines
	return size, lines
}
