package measurement

import (
	"bufio"
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"github.com/qnet/qnet/spec"
)

// A table is the form in which every format but a capture offers its content.
type table struct {
	format    string   // if it is not the one that was tried
	names     []string // of the columns; nil without a header
	separator byte     // between cells in the file, if there is one

	// sample holds the first rows, from which the columns are judged, and rows
	// passes every row to a function until that returns false. The cells are
	// valid only during the call.
	sample   []row
	complete bool // the sample is the whole table
	rows     func(yield func(row) bool) error

	// What the format itself says.
	known  spec.Trace
	labels int     // if not 0, the first so many columns name the series
	polled bool    // the rows are not events
	each   float64 // if not 0, every row is an event of so many bits
	end    int64   // if not 0, the last row ends here and no row is missing
	notes  []string

	columns []Column
	kept    int // rows that selections hold in memory

	// skim, if not nil, may take rows straight from the text of a file. It
	// returns how many bytes and lines it took.
	skim func(text []byte) (size, lines int)
}

type row struct {
	line  int
	cells [][]byte
}

func (r row) cell(column int) []byte {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return nil
}

func (r row) clone() row {
	cells := make([][]byte, len(r.cells))
	for i, cell := range r.cells {
		cells[i] = bytes.Clone(cell)
	}
	return row{r.line, cells}
}

// sampleRows is the number of rows from which a table is judged.
const sampleRows = 200

// takeSample fills the sample of a table whose rows can be gone through twice.
func (t *table) takeSample() (*table, error) {
	err := t.rows(func(r row) bool {
		t.sample = append(t.sample, r.clone())
		return len(t.sample) < sampleRows
	})
	t.complete = len(t.sample) < sampleRows
	return t, err
}

// A Column is described by its first rows.
type Column struct {
	Name    string // or without one its number, from 1
	Type    CellType
	Example string
}

// A CellType is what a cell holds.
type CellType string

// The types of cell.
const (
	Number CellType = "number"
	Date   CellType = "date"
	Text   CellType = "text"
	Empty  CellType = "empty"
)

func typeOf(cell []byte) CellType {
	if isMissing(cell) {
		return Empty
	}
	if readsWith(cell, '.') || readsWith(cell, ',') {
		return Number
	}
	if _, ok := parseStamp(cell); ok {
		return Date
	}
	return Text
}

// describeColumns gives each column the type that most of its cells have.
func describeColumns(names []string, rows []row) []Column {
	columns := make([]Column, max(len(names), usualWidth(rows)))
	taken := map[string]bool{}
	for i := range columns {
		c := Column{Name: strconv.Itoa(i + 1), Type: Empty}
		if i < len(names) && names[i] != "" && !taken[names[i]] {
			c.Name, taken[names[i]] = names[i], true
		}
		votes := map[CellType]int{}
		for _, r := range slices.Backward(rows) { // a tie goes to the later rows, not to a header
			if cellType := typeOf(r.cell(i)); cellType != Empty {
				if votes[cellType]++; votes[cellType] > votes[c.Type] || cellType == c.Type {
					c.Type, c.Example = cellType, text(r.cell(i))
				}
			}
		}
		columns[i] = c
	}
	return columns
}

// usualWidth returns the commonest number of cells in a row, and of two the greater.
func usualWidth(rows []row) int {
	usual, votes := 0, map[int]int{}
	for _, r := range rows {
		width := len(r.cells)
		if votes[width]++; cmp.Or(votes[width]-votes[usual], width-usual) > 0 {
			usual = width
		}
	}
	return usual
}

// sampled returns a column's cells in the sample.
func (t *table) sampled(column int) [][]byte {
	cells := make([][]byte, len(t.sample))
	for i, r := range t.sample {
		cells[i] = r.cell(column)
	}
	return cells
}

// numbers returns the numbers among a column's cells in the sample.
func (t *table) numbers(column int) []float64 {
	var numbers []float64
	cells := t.sampled(column)
	mark := decimalMark(cells)
	if mark == 0 {
		mark = '.'
	}
	for _, cell := range cells {
		if d, _, ok := parseDecimal(cell, mark); ok {
			numbers = append(numbers, d.float())
		}
	}
	return numbers
}

// tableReader makes a format's reader of a function that opens it as a table.
func tableReader(open func(*bufio.Reader) (*table, error)) func(*bufio.Reader, []Request) (*Contents, error) {
	return func(in *bufio.Reader, requests []Request) (*Contents, error) {
		t, err := open(in)
		if err != nil {
			return nil, err
		}
		if len(t.sample) == 0 {
			return nil, faultf(0, "the file has no rows of numbers: export it again or, if it is JSON, remove what comes before the first brace")
		}
		t.columns = describeColumns(t.names, t.sample)
		if t.separator != 0 && t.isMahimahi(requests) {
			t.readAsMahimahi()
		}
		selections := make([]*selection, len(requests))
		for i, request := range requests {
			selections[i] = t.selectFor(request)
		}
		if err := t.deal(selections); err != nil {
			return nil, err
		}
		contents := &Contents{Format: t.format, Columns: t.columns}
		for _, s := range selections {
			contents.Answers = append(contents.Answers, s.answer())
		}
		return contents, nil
	}
}

// deal passes every row to each selection, until all have failed.
func (t *table) deal(selections []*selection) error {
	if s := selections[0]; len(selections) == 1 && s.takesBareValues() {
		t.skim = s.skimBareValues
	}
	return t.rows(func(r row) bool {
		wanted := false
		for _, s := range selections {
			if s.err == nil {
				wanted = true
				s.take(r)
			}
		}
		return wanted
	})
}
