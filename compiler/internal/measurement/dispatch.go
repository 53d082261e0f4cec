package measurement

import (
	"encoding/binary"
	"slices"

	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/internal/list"
)

// A dispatcher hands each row of a table to the selections whose filters it passes.
//
// A table may hold thousands of series one under another, as a traffic matrix does, with a
// selection for each. To test every row against every filter would take series x rows steps.
// So the outcome is kept for each combination of cells in the columns that filters look at.
type dispatcher struct {
	selections []*selection
	live       int // how many of them have no error

	columns []int                   // that some filter looks at
	takers  map[string][]*selection // by the cells in those columns; nil if the selections are few
	size    int                     // of takers, roughly in bytes
	key     []byte
}

// With fewer selections than minIndexed, testing each is as fast as a look-up. A filter on a column
// such as an address can meet any number of cells, so no more than maxIndexSize bytes are kept.
const minIndexed, maxIndexSize = 4, 32 << 20

func newDispatcher(selections []*selection) *dispatcher {
	d := &dispatcher{selections: list.Filter(selections, func(s *selection) bool { return s.err == nil })}
	d.live = len(d.selections)
	for _, s := range d.selections {
		for _, f := range s.filters {
			d.columns = append(d.columns, f.column)
		}
	}
	slices.Sort(d.columns)
	d.columns = slices.Compact(d.columns)
	if len(d.selections) >= minIndexed && len(d.columns) > 0 {
		d.takers = map[string][]*selection{}
	}
	return d
}

// take passes a row on, and reports whether any selection wants more.
func (d *dispatcher) take(r table.Row) bool {
	candidates, tested := d.candidates(r)
	for _, s := range candidates {
		if s.err != nil || !tested && !s.passes(r) {
			continue
		}
		s.take(r)
		if s.err != nil {
			d.live--
		}
	}
	return d.live > 0
}

// candidates returns the selections that may take a row, and whether it is known to pass their filters.
func (d *dispatcher) candidates(r table.Row) (_ []*selection, tested bool) {
	if d.takers == nil {
		return d.selections, false
	}
	d.key = d.key[:0]
	for _, column := range d.columns {
		written := r.Cell(column)
		d.key = append(binary.AppendUvarint(d.key, uint64(len(written))), written...)
	}
	if takers, known := d.takers[string(d.key)]; known {
		return takers, true
	}
	if d.size > maxIndexSize {
		return d.selections, false
	}
	var takers []*selection
	for _, s := range d.selections {
		if s.passes(r) {
			takers = append(takers, s)
		}
	}
	const entrySize, pointerSize = 64, 8
	d.takers[string(d.key)] = takers
	d.size += entrySize + len(d.key) + pointerSize*cap(takers)
	return takers, true
}
