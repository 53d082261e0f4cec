package measurement

import (
	"maps"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A labelCounter counts the rows with each value of a column that may tell series apart.
type labelCounter struct {
	Label
	column  int
	named   bool           // the format or the column's name says that it does
	indexes map[string]int // of values as they are written
	last    string
	index   int // of last
}

func (t *table) labelCounters(l *layout) []*labelCounter {
	named := func(i int, c Column) bool { return i < t.labels || c.Type != Date && seriesName.matches(c.Name) }
	var counters []*labelCounter
	for _, i := range t.columnsWhere(l, func(i int, c Column) bool { return i != l.unit && (c.Type == Text || named(i, c)) }) {
		counters = append(counters, &labelCounter{
			Label: Label{Name: t.columns[i].Name}, column: i, named: named(i, t.columns[i]), indexes: map[string]int{}, index: none,
		})
	}
	return counters
}

func (c *labelCounter) add(cell []byte) {
	if c.index == none || string(cell) != c.last {
		index, seen := c.indexes[string(cell)]
		if !seen {
			if len(c.indexes) == maxLabelValues || len(cell) > maxLabelLength {
				return
			}
			value := text(cell)
			if index = slices.Index(c.Values, value); index < 0 {
				index, c.Values, c.Rows = len(c.Values), append(c.Values, value), append(c.Rows, 0)
			}
			c.indexes[string(cell)] = index
		}
		c.last, c.index = c.Values[index], index
	}
	c.Rows[c.index]++
}

// groups reports whether the column puts rows in groups, as a column of notes
// or of serial numbers does not.
func (c *labelCounter) groups() bool {
	grouped, all := 0, 0
	for _, rows := range c.Rows {
		if all += rows; rows > 1 {
			grouped += rows
		}
	}
	return len(c.Values) > 1 && 2*grouped > all
}

// askWhich asks for one of the column's values.
func (c *labelCounter) askWhich() *Error {
	likeliest := c.Values[slices.Index(c.Rows, slices.Max(c.Rows))]
	guess := func(t *spec.Trace) {
		where := map[string]string{c.Name: likeliest}
		maps.Copy(where, t.Where)
		t.Where = where
	}
	return askf("where", guess, "the file holds several series, whose %s is %s: choose one, as in where = { %s = %s }",
		quote(c.Name), quoteAll(c.Values), quote(c.Name), quote(likeliest))
}

// noRows explains filters that match nothing, with the values in the sample.
func (t *table) noRows(filters []filter) *Error {
	for _, f := range filters {
		if slices.ContainsFunc(t.sample, f.passes) {
			continue
		}
		var values []string
		for _, cell := range t.sampled(f.column) {
			if value := text(cell); !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		return faultf(0, "no row matches where: the first rows have %s in the column %s; qnet inspect lists all the series", quoteAll(values), quote(t.columns[f.column].Name))
	}
	return faultf(0, "no row matches all of where: qnet inspect lists the series")
}
