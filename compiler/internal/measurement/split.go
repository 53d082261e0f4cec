package measurement

import (
	"bytes"
	"slices"
)

// A splitter cuts lines into cells. It is used in place of encoding/csv, which
// knows no runs of spaces, has no limit on a line, and allocates for every row.
type splitter struct {
	separator byte // ' ' stands for any run of spaces and tabs
	cells     [][]byte
	unquoted  []byte
}

// split returns the trimmed cells of a line, valid until the next call. It
// reports whether the line ends inside quotes.
func (s *splitter) split(text []byte) (cells [][]byte, open bool) {
	cells, s.unquoted = s.cells[:0], s.unquoted[:0]
	for more := true; more && len(cells) <= maxColumns; {
		for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && s.separator != '\t') {
			text = text[1:]
		}
		if len(text) == 0 && s.separator == ' ' {
			break
		}
		start := len(s.unquoted)
		quoted := len(text) > 0 && text[0] == '"'
		if quoted {
			text, open = s.unquote(text[1:])
		}
		end := s.cellEnd(text)
		cell := text[:end]
		if quoted {
			s.unquoted = append(s.unquoted, cell...)
			cell = s.unquoted[start:]
		}
		if len(cell) > 0 && (cell[0] <= ' ' || cell[len(cell)-1] <= ' ') {
			cell = bytes.Trim(cell, " \t\x00")
		}
		cells = append(cells, cell)
		if more = end < len(text); more {
			text = text[end+1:]
		}
	}
	s.cells = cells
	return cells, open
}

// unquote copies text up to its closing quote, and returns what follows.
func (s *splitter) unquote(text []byte) (rest []byte, open bool) {
	for {
		inside, after, closed := bytes.Cut(text, []byte{'"'})
		s.unquoted = append(s.unquoted, inside...)
		if !bytes.HasPrefix(after, []byte{'"'}) {
			return after, !closed
		}
		s.unquoted, text = append(s.unquoted, '"'), after[1:]
	}
}

func (s *splitter) cellEnd(text []byte) int {
	if s.separator != ' ' {
		if end := slices.Index(text, s.separator); end >= 0 { // on short cells, faster than bytes.IndexByte
			return end
		}
		return len(text)
	}
	// A time of day stays with the date before it, and a zone or PM with both.
	end := wordEnd(text, 0)
	for end >= len("1/1/70") && end < len(text) && bytes.IndexByte(text, ':') >= 0 {
		longer := wordEnd(text, end+1)
		if longer < end+2 || !bytes.Contains(text[:longer], []byte{':'}) || isDigit(text[end+1]) && !bytes.Contains(text[end:longer], []byte{':'}) {
			break
		}
		if stamp, ok := parseStamp(text[:longer]); !ok || !stamp.hasClock || stamp.count == 0 {
			break
		}
		end = longer
	}
	return end
}

func wordEnd(text []byte, from int) int {
	for from < len(text) && text[from] != ' ' && text[from] != '\t' {
		from++
	}
	return from
}

// isComment recognizes the comments of shells, C and MATLAB, and a Markdown fence.
func isComment(text []byte) bool {
	if len(text) > 0 && isDigit(text[0]) {
		return false
	}
	text = bytes.TrimLeft(text, " \t\"")
	return slices.ContainsFunc([]string{"#", "//", "%", "```"}, func(mark string) bool { return bytes.HasPrefix(text, []byte(mark)) }) &&
		!spreadsheetError().Match(text)
}

// spreadsheetError matches a first cell that only looks like a comment.
var spreadsheetError = lazily(`^#(N/A|[A-Z/0]+[!?]|#{3,}[,;\t]+\d)`)

func isBlank(cells [][]byte) bool {
	for _, cell := range cells {
		if len(cell) > 0 {
			return false
		}
	}
	return true
}

// splitAll cuts the lines that hold something into rows of their own memory.
func splitAll(lines []line, separator byte) []row {
	var rows []row
	s := splitter{separator: separator}
	for _, l := range lines {
		if cells, _ := s.split(l.text); !isComment(l.text) && !isBlank(cells) {
			rows = append(rows, row{l.number, cells}.clone())
		}
	}
	return rows
}

// isLoneColumn reports whether lines are a header of one name over numbers.
// A spreadsheet saves them without quotes, even if they hold decimal commas.
func isLoneColumn(lines []line) bool {
	if len(lines) < 2 || !loneName.matches(string(lines[0].text)) || !isHeading(row{cells: [][]byte{lines[0].text}}) {
		return false
	}
	return !slices.ContainsFunc(lines[1:], func(l line) bool { return bytes.ContainsAny(l.text, " \t") || typeOf(l.text) != Number })
}

var loneName = lazily(`^\w+( ?[(\[][\w/ ]+[)\]])?$`)

// findSeparator returns the first separator that cuts most of the later lines,
// which are past any title, into the same number of cells.
func findSeparator(lines []line) byte {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool {
		return isComment(l.text) || len(bytes.Trim(l.text, " \t,;|\"")) == 0
	})
	if isLoneColumn(lines) {
		return '\t'
	}
	lines = lines[max(len(lines)/2, len(lines)-20):]
	cuts := func(separator byte, fits func(row) bool) bool {
		rows := splitAll(lines, separator)
		width := usualWidth(rows)
		fitting := slices.DeleteFunc(rows, func(r row) bool { return len(r.cells) < max(2, width-width/2) || !fits(r) })
		return width > 1 && 2*len(fitting) >= len(lines)
	}
	anyRow := func(row) bool { return true }
	for _, separator := range []byte("\t;|") {
		if cuts(separator, anyRow) {
			return separator
		}
	}
	// In "0,5 100" the comma is a decimal mark.
	onlyNumbers := func(r row) bool {
		return !slices.ContainsFunc(r.cells, func(cell []byte) bool { return typeOf(cell) != Number || !isDigit(cell[len(cell)-1]) })
	}
	if cuts(',', anyRow) && !cuts(' ', onlyNumbers) {
		return ','
	}
	if cuts(' ', func(r row) bool { return typeOf(bytes.Join(r.cells, []byte{' '})) == Text || onlyNumbers(r) }) {
		return ' '
	}
	return '\t' // one column, whose cells may hold spaces
}
