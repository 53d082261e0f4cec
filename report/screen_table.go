package report

import (
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/abbreviate"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
)

// maxCellLength is the number of characters past which a cell of a table is clipped.
const maxCellLength = 80

const columnGap = 2

// The headings of the columns that get special treatment in a table that is too wide.
var (
	// spareColumns are left out of a brief table, in this order.
	spareColumns = []string{"In the model", "Type", "Hops", "Mean delay", "Evidence", "For objective", "Policed to", "Served by", "Peak at", "Worst queue", "Rerouted", "In years", "Sized for"}

	// nameColumns hold users' names, as the first column does. They are shortened before any figure is.
	nameColumns = []string{"Objective", "Scenario", "Target", "Class", "Where", "When down", "With down", "Down", "Busiest link", "Worst queue", "For", "For objective", "In the model", "File"}

	// keyColumns help the first column to say what a row is about.
	keyColumns = []string{"For", "Scenario", "Class", "Figure", "Limit"}
)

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

// listing writes a table after a gap, unless it is empty. One that is too wide for the
// screen is written in parts if it is to be whole, and else loses its spare columns.
func (s screen) listing(l view.Listing, whole bool) {
	if !l.HasRows() {
		return
	}
	s.gap()
	if l.Caption != "" {
		s.wrapped(plain, "%s", l.Caption)
	}
	if whole {
		s.inParts(l.Table, keysOf(l.Table))
	} else {
		s.table(narrowed(l.Table))
	}
	if l.Rest != "" {
		s.wrapped(faint, "%s", l.Rest)
	}
}

// keysOf returns the first column of a table, and those of the keyColumns that tell more of its rows apart.
func keysOf(t view.Table) []int {
	distinct := func(columns []int) int {
		seen := map[string]bool{}
		for _, row := range t.Columns(columns)[1:] {
			seen[strings.Join(row, "\n")] = true
		}
		return len(seen)
	}
	keys := []int{0}
	for column, heading := range t[0] {
		if more := append(slices.Clip(keys), column); slices.Contains(keyColumns, heading) && distinct(more) > distinct(keys) {
			keys = more
		}
	}
	return keys
}

// inParts writes a wide table as several that fit the screen, each of which starts with the key columns.
func (s screen) inParts(t view.Table, keys []int) {
	const maxKeysWidth = 60 // longer keys are shortened, or every column might need a part of its own
	widths, total := widthsOf(t)
	if total <= screenWidth {
		s.table(t)
		return
	}
	_, keysWidth := widthsOf(t.Columns(keys))
	split := func(room int) (parts [][]int) {
		left := 0
		for column, width := range widths {
			if slices.Contains(keys, column) {
				continue
			}
			if parts == nil || width+columnGap > left {
				parts, left = append(parts, slices.Clone(keys)), room
			}
			parts[len(parts)-1] = append(parts[len(parts)-1], column)
			left -= width + columnGap
		}
		return parts
	}
	// The least room that needs no more parts makes them about equally wide.
	room := screenWidth - min(keysWidth, maxKeysWidth)
	for fewest := len(split(room)); room > 0 && len(split(room-1)) == fewest; {
		room--
	}
	parts := split(room)
	if parts == nil {
		parts = [][]int{keys}
	}
	for i, columns := range parts {
		if i > 0 {
			s.gap()
		}
		s.table(shortened(t.Columns(columns), namesOf(t)))
	}
}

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
	names := namesOf(t)
	for _, heading := range spareColumns {
		if _, total := widthsOf(t); total <= screenWidth {
			break
		}
		t = t.Without(heading)
	}
	return shortened(t, names)
}

func holdsNames(t view.Table, column int) bool {
	return column == 0 || slices.Contains(nameColumns, t[0][column])
}

// namesOf returns the names in a table, which are to be told apart however they are shortened.
func namesOf(t view.Table) *abbreviate.Set {
	var names []string
	for _, row := range t[1:] {
		for column, cell := range row {
			if holdsNames(t, column) {
				names = append(names, escape.Terminal(cell))
			}
		}
	}
	return abbreviate.Among(names)
}

// shortened fits a table to the screen by shortening its widest cells, first those that hold names.
func shortened(t view.Table, names *abbreviate.Set) view.Table {
	const leastName, leastCell = 12, 5
	widths, total := widthsOf(t)
	for column, width := range widths {
		widths[column] = min(width, maxCellLength)
		total -= width - widths[column]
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
	shorten(leastName, func(column int) bool { return holdsNames(t, column) })
	shorten(leastCell, func(int) bool { return true })
	fitted := list.Map(t, func(row []string) []string { return list.Map(row, escape.Terminal) })
	for i, row := range fitted {
		for column, cell := range row {
			if i > 0 && holdsNames(t, column) {
				row[column] = names.Within(cell, widths[column])
			} else {
				row[column] = within(cell, widths[column])
			}
		}
	}
	return fitted
}
