package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
)

// screenWidth is the number of columns that text keeps within.
const screenWidth = 100

// mesh writes the tables of a routed network, in the case that fails if any does. With all, the model's own come first.
func (s screen) mesh(result *engine.Result, all bool) {
	cases, links, others, objectives := []*engine.Result{view.FailingCase(result)}, 5, 3, 6
	if all {
		cases, links, others, objectives = slices.Compact(slices.Insert(cases, 0, result)), view.Every, view.Every, view.Every
	}
	for i, shown := range cases {
		if i > 0 {
			s.gap()
		}
		m := view.MeshOf(shown)
		s.wrapped(plain, "%s", meshIntroduction(m, result))
		for _, l := range []view.Listing{m.LinkListing(links), m.ClassListing(others), m.DemandListing(others), m.FailureListing(others)} {
			s.meshTable(l, all)
		}
	}
	s.meshTable(view.RoutedObjectiveListing(result, objectives), all)
}

// meshTable writes a listing unless it is empty, within the screen unless its names are to be whole.
func (s screen) meshTable(l view.Listing, whole bool) {
	if len(l.Table) < 2 {
		return
	}
	if !whole {
		l.Table = narrowed(l.Table)
	}
	for _, row := range l.Table {
		row[0] = escape.LineStart(row[0])
	}
	s.gap()
	s.table(l.Table)
	if l.Rest != "" {
		s.line(faint, "%s", l.Rest)
	}
}

// meshIntroduction says what the tables of a mesh, which is that of a result or of one of its scenarios, are about.
func meshIntroduction(m *view.Mesh, result *engine.Result) string {
	if m.Result != result {
		return "The tables show scenario " + m.Scenario + ", which fares worst: " + m.Extent()
	}
	return m.Extent()
}

// narrowed shortens the widest cells of a table until it fits the screen.
func narrowed(t view.Table) view.Table {
	const gap, leastWidth = 2, 10
	widths, total := make([]int, len(t[0])), -gap
	for column := range widths {
		for _, row := range t {
			widths[column] = max(widths[column], uniseg.StringWidth(escape.Terminal(row[column])))
		}
		total += widths[column] + gap
	}
	for ; total > screenWidth && slices.Max(widths) > leastWidth; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	fitted := make(view.Table, len(t))
	for i, row := range t {
		for column, cell := range row {
			safe := escape.Terminal(cell)
			short := safe
			for kept := widths[column] - 1; uniseg.StringWidth(short) > widths[column]; kept-- {
				short = elide(safe, kept)
			}
			fitted[i] = append(fitted[i], short)
		}
	}
	return fitted
}

// wrapped is [screen.line], broken between words to fit the screen. Every line is indented as the first is.
func (s screen) wrapped(i ink, format string, args ...any) {
	text := message(fmt.Sprintf(format, args...))
	body := strings.TrimLeft(text, " ")
	indent, line := text[:len(text)-len(body)], ""
	for word := range strings.FieldsSeq(body) {
		if line != "" && uniseg.StringWidth(indent+line+" "+word) > screenWidth {
			fmt.Fprintln(s.out, s.paint(i, indent+escape.LineStart(line)))
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	fmt.Fprintln(s.out, s.paint(i, indent+escape.LineStart(line)))
}

// meshFootnote stands in for the legend.
func meshFootnote(result *engine.Result) string {
	const more = "--all gives every row, the legend and the assumptions."
	if view.MeshOf(view.FailingCase(result)).Estimated() {
		return "Loss and delay are estimates. " + more
	}
	return more
}
