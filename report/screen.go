package report

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
)

// A plan keeps within so many columns and lines, its warnings included.
const screenWidth, screenHeight = 100, 40

// An ink is a code of the terminal's Select Graphic Rendition.
type ink string

const plain, bold, faint, red, green, yellow ink = "", "1", "2", "1;31", "32", "33"

var (
	verdictInks = map[engine.Verdict]ink{engine.Pass: green, engine.Undecided: yellow, engine.Fail: red}
	actionInks  = map[engine.Action]ink{engine.Added: green, engine.Changed: yellow, engine.Removed: red}
)

// maxCellLength is the number of characters past which a cell of a table is clipped.
const maxCellLength = 80

// A screen writes text that is safe for a terminal.
type screen struct {
	out   io.Writer
	color bool
}

func (s screen) paint(i ink, safe string) string {
	if !s.color || i == plain {
		return safe
	}
	return "\x1b[" + string(i) + "m" + safe + "\x1b[0m"
}

// put writes a line that is already safe. A screen writes to a buffer, which keeps any error.
func (s screen) put(line string) { _, _ = fmt.Fprintln(s.out, line) }

func (s screen) gap() { s.put("") }

func (s screen) line(i ink, format string, args ...any) {
	s.put(s.paint(i, escape.LineStart(message(fmt.Sprintf(format, args...)))))
}

func (s screen) lines(indent string, lines []string) {
	for _, line := range lines {
		s.line(plain, "%s%s", indent, line)
	}
}

// table aligns the columns, by their width on a terminal.
func (s screen) table(t view.Table) {
	safe, widths := make(view.Table, len(t)), make([]int, len(t[0]))
	for i, row := range t {
		for j, cell := range row {
			safe[i] = append(safe[i], escape.Terminal(elide(cell, maxCellLength)))
			if j == 0 {
				safe[i][0] = escape.LineStart(safe[i][0])
			}
			widths[j] = max(widths[j], uniseg.StringWidth(safe[i][j]))
		}
	}
	for i, row := range safe {
		var line strings.Builder
		for j, cell := range row {
			color := plain
			if i == 0 {
				color = bold
			} else if t[0][j] == "Verdict" {
				color = verdictInks[engine.Verdict(cell)]
			}
			line.WriteString(s.paint(color, cell) + strings.Repeat(" ", widths[j]-uniseg.StringWidth(cell)+columnGap))
		}
		s.put(strings.TrimRight(line.String(), " "))
	}
}

// inParts writes a wide table as several that fit the screen, each with its first few columns.
func (s screen) inParts(t view.Table, fixed int) {
	columns := func(from, to int) view.Table {
		return list.Map(t, func(row []string) []string { return slices.Concat(row[:fixed], row[from:to]) })
	}
	for from := fixed; from < len(t[0]); {
		to := len(t[0])
		for _, width := widthsOf(columns(from, to)); width > screenWidth && to > from+1; _, width = widthsOf(columns(from, to)) {
			to--
		}
		if from > fixed {
			s.gap()
		}
		s.table(columns(from, to))
		from = to
	}
}

// listing writes a table after a gap, unless it is empty, and within the screen unless it is to be whole.
func (s screen) listing(l view.Listing, whole bool) {
	if !l.HasRows() {
		return
	}
	if !whole {
		l.Table = narrowed(l.Table)
	}
	s.gap()
	if l.Caption != "" {
		s.wrapped(plain, "%s", l.Caption)
	}
	s.table(l.Table)
	if l.Rest != "" {
		s.wrapped(faint, "%s", l.Rest)
	}
}

// spareColumns are left out of a table that is too wide, in this order.
var spareColumns = []string{"In the model", "Type", "Hops", "Mean delay", "Evidence", "For objective", "Policed to", "Served by", "Peak at", "Worst queue", "Rerouted", "In years", "Sized for"}

// nameColumns hold users' names, as the first column does. They are shortened before any figure is.
var nameColumns = []string{"Objective", "Scenario", "Target", "Class", "Where", "When down", "With down", "Down", "Busiest link", "For", "File"}

const columnGap = 2

func widthsOf(t view.Table) (widths []int, total int) {
	widths, total = make([]int, len(t[0])), -columnGap
	for column := range widths {
		for _, row := range t {
			widths[column] = max(widths[column], uniseg.StringWidth(escape.Terminal(row[column])))
		}
		total += widths[column] + columnGap
	}
	return widths, total
}

// narrowed fits a table to the screen: it leaves out spare columns, and then shortens the widest cells.
func narrowed(t view.Table) view.Table {
	const leastName, leastCell = 12, 5
	widths, total := widthsOf(t)
	for _, heading := range spareColumns {
		if total > screenWidth {
			t = t.Without(heading)
			widths, total = widthsOf(t)
		}
	}
	shorten := func(least int, may func(column int) bool) {
		for ; total > screenWidth; total-- {
			widest := -1
			for column, width := range widths {
				if may(column) && width > least && (widest < 0 || width > widths[widest]) {
					widest = column
				}
			}
			if widest < 0 {
				return
			}
			widths[widest]--
		}
	}
	shorten(leastName, func(column int) bool { return column == 0 || slices.Contains(nameColumns, t[0][column]) })
	shorten(leastCell, func(int) bool { return true })
	fitted := make(view.Table, len(t))
	for i, row := range t {
		for column, cell := range row {
			fitted[i] = append(fitted[i], within(escape.Terminal(cell), widths[column]))
		}
	}
	return fitted
}

// within cuts the middle out of a text that takes more than some columns.
func within(text string, columns int) string {
	short := text
	for kept := columns - 1; uniseg.StringWidth(short) > columns; kept-- {
		short = elide(text, kept)
	}
	return short
}

// unbroken matches a word, with any assignment, quoted text or unit that would be hard to read or paste if it were split from it.
var unbroken = regexp.MustCompile(`(?:qnet size --for | = | [↔→×] |"[^"]{1,40}"|\d (?:[kMGT]i?[bB]|[mµn]s)\b|\S)+`)

// wrapped is [screen.line], broken between words to fit the screen. Every line is indented as the first is, or as its item.
func (s screen) wrapped(i ink, format string, args ...any) {
	text := message(fmt.Sprintf(format, args...))
	body := strings.TrimLeft(text, " ")
	indent, line := text[:len(text)-len(body)], ""
	flush := func() { s.put(s.paint(i, indent+escape.LineStart(line))) }
	for _, word := range unbroken.FindAllString(body, -1) {
		word = within(word, screenWidth-len(indent)-len("- "))
		if line != "" && uniseg.StringWidth(indent+line+" "+word) > screenWidth {
			flush()
			if strings.HasPrefix(body, "- ") && strings.HasPrefix(line, "- ") {
				indent += "  "
			}
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	flush()
}

func (s screen) paragraphs(sentences []string) {
	for _, sentence := range sentences {
		s.wrapped(plain, "%s", sentence)
	}
}

// fullest returns what write makes of the first of the rooms in which that takes at most some lines, or else of the last.
func fullest(maxLines int, write func(page *strings.Builder, room view.Room)) string {
	var page strings.Builder
	for _, room := range view.Rooms {
		page.Reset()
		write(&page, room)
		if strings.Count(page.String(), "\n") <= maxLines {
			break
		}
	}
	return page.String()
}
