package measurement

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
)

// openDelimited opens a table whose cells are separated by commas, semicolons,
// tabs, bars or spaces, under any title and with or without a header.
func openDelimited(in *bufio.Reader) (*table, error) {
	l := &lines{in: in}
	first, all := l.peek(sampleRows)
	for skipped := 0; !all && !slices.ContainsFunc(first[len(first)/2:], func(l line) bool { return !isComment(l.text) }); skipped++ {
		if skipped > maxEmptyLines/sampleRows {
			return nil, tooManyEmptyLines(l.number)
		}
		// Comments crowd out the sample. Keep those that may yet be the header.
		l.ahead = slices.Concat(slices.DeleteFunc(slices.Clone(first[:len(first)-1]), func(l line) bool { return isComment(l.text) }), first[len(first)-1:])
		if len(l.ahead) > sampleRows/4 {
			break
		}
		first, all = l.peek(sampleRows)
	}
	if l.err != nil {
		return nil, l.err
	}
	t := &table{separator: findSeparator(first), complete: all}
	rows := splitAll(first, t.separator)
	if i := slices.IndexFunc(rows, func(r row) bool { return len(r.cells) > maxColumns }); i >= 0 {
		return nil, faultf(rows[i].line, "the row has over %d columns: export fewer series", maxColumns)
	}
	header, start := findHeader(rows)
	if t.sample = rows[start:]; len(t.sample) == 0 {
		return t, nil
	}
	if header.cells == nil {
		header = commentedHeader(first, t.sample, t.separator)
	}
	for _, cell := range header.cells {
		t.names = append(t.names, text(cell))
	}
	t.rows = func(yield func(row) bool) error { return t.scan(l, header, yield) }
	return t, nil
}

// findHeader returns the header, if there is one, and the index of the first
// row of data. Rows above the header are a title. Without a header, only a row
// of another width is one, so that a faulty first row is reported and not lost.
func findHeader(rows []row) (header row, start int) {
	columns := describeColumns(nil, rows[max(len(rows)/2, len(rows)-20):])
	// tally counts the cells that have their column's type, and those that are text in its place.
	tally := func(r row) (typed, words int) {
		for i, c := range columns {
			if cellType := typeOf(r.cell(i)); c.Type == Number || c.Type == Date {
				if cellType == c.Type {
					typed++
				} else if cellType != Empty {
					words++
				}
			}
		}
		return typed, words
	}
	fits := func(r row) bool { return len(r.cells) >= len(columns) }
	clean := slices.IndexFunc(rows, func(r row) bool {
		typed, words := tally(r)
		return typed > 0 && words == 0 && fits(r)
	})
	if clean < 0 {
		clean = len(rows)
	}
	for i, r := range slices.Backward(rows[:clean]) {
		typed, words := tally(r)
		switch {
		case !fits(r), words == 0, typed > 0 && !hasTimeName(r):
			continue
		case i > 0 && fits(rows[i-1]) && hasTimeName(rows[i-1]) && listsUnits(r):
			continue
		case i > 0 && len(rows[i-1].cells) == len(r.cells) && words == len(r.cells) && isHeading(rows[i-1]) && !isHeading(r) && !isTitle(rows[i-1]):
			continue // a faulty first row, under the real header
		case len(columns) == 1 && i+1 == clean && spoiltNumber.matches(text(r.cells[0])):
			return row{}, i
		}
		if len(columns) > 1 && i+1 < clean && listsUnits(rows[i+1]) {
			return withUnits(r, rows[i+1]), i + 2
		}
		return r, i + 1
	}
	for i, r := range rows {
		if typed, words := tally(r); typed > 0 || fits(r) && words == 0 && clean < len(rows) {
			return row{}, i
		}
	}
	return row{}, len(rows)
}

// spoiltNumber matches a lone cell that is more likely a faulty value than a header.
var spoiltNumber = lazily(`(?i)^([-+#]|inf(inity)?$|\p{Nd}\S*$|\pL+ [\d.,]+$)`)

func hasTimeName(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return namesTime(text(cell)) })
}

// isHeading reports whether a row names a time, a unit or a value, as a header does.
func isHeading(r row) bool {
	known := hasTimeName(r)
	for _, cell := range r.cells {
		_, isUnit := unitIn(text(cell))
		known = known || isUnit || sameName(text(cell), "value") || sameName(text(cell), "size")
	}
	return known
}

// isTitle reports whether a row is prose, or a setting such as "Date,2024-03-13".
func isTitle(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return typeOf(cell) != Text || bytes.ContainsAny(cell, " :=") })
}

// listsUnits reports whether a row holds nothing but units, as some put under a header.
func listsUnits(r row) bool {
	return !slices.ContainsFunc(r.cells, func(cell []byte) bool {
		_, isUnit := parseSuffix(bytes.Trim(cell, "()[]"))
		return !isUnit && !isMissing(cell)
	})
}

// withUnits returns a header with each unit in brackets after its name.
func withUnits(header, units row) row {
	header = header.clone()
	for i, name := range header.cells {
		if unit := bytes.Trim(units.cell(i), "()[]"); !isMissing(unit) {
			header.cells[i] = fmt.Appendf(nil, "%s (%s)", name, unit)
		}
	}
	return header
}

// commentedHeader returns a header written as a comment, as in "# time bytes".
func commentedHeader(lines []line, data []row, separator byte) row {
	i := slices.IndexFunc(lines, func(l line) bool { return l.number == data[0].line })
	if i < 1 || !isComment(lines[i-1].text) {
		return row{}
	}
	rows := splitAll([]line{{text: bytes.TrimLeft(lines[i-1].text, "#/% \t")}}, separator)
	if len(rows) == 1 && len(rows[0].cells) == usualWidth(data) && len(rows[0].cells) > 1 && hasTimeName(rows[0]) {
		return rows[0]
	}
	return row{}
}

// scan passes on the rows of data. A header that comes again, where files were joined, is skipped.
func (t *table) scan(l *lines, header row, yield func(row) bool) error {
	s := splitter{separator: t.separator}
	var joined []byte
	for empty := 0; empty <= maxEmptyLines; empty++ {
		if t.skim != nil {
			l.skim(t.skim)
		}
		text, ok := l.next()
		if !ok {
			return l.err
		}
		number := l.last
		if number < t.sample[0].line || isComment(text) {
			continue
		}
		cells, open := s.split(text)
		for joined = joined[:0]; open; {
			if len(joined) == 0 {
				joined = append(joined, text...)
			}
			if text, ok = l.next(); !ok || len(joined) > maxLine || l.last > number+maxCellLines {
				return faultf(number, "a quote is not closed: close or remove it")
			}
			joined = append(append(joined, '\n'), text...)
			cells, open = s.split(joined)
		}
		// In a table of one column, a missing value is written as a pair of quotes.
		if isBlank(cells) && (len(t.columns) > 1 || string(text) != `""`) || len(cells) == len(header.cells) && slices.EqualFunc(cells, header.cells, bytes.Equal) {
			continue
		}
		if len(cells) > len(t.columns) && !isBlank(cells[len(t.columns):]) {
			return faultf(number, "the row has %d cells, and the table %s: put quotes around a cell that holds the separator %q",
				len(cells), count(len(t.columns), "column"), string(t.separator))
		}
		if empty = 0; !yield(row{number, cells}) {
			return nil
		}
	}
	return tooManyEmptyLines(l.last)
}
