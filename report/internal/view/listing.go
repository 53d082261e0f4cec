package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
)

// A Table is plain text in rows, of which the first is the header.
type Table [][]string

// Blank fills a cell that has nothing to say.
const Blank = "-"

// Trimmed returns the table without the columns that say nothing.
func (t Table) Trimmed() Table {
	return t.keeping(func(column int) bool {
		return slices.ContainsFunc(t[1:], func(row []string) bool { return row[column] != Blank })
	})
}

// Without returns the table without the columns that have some headings.
func (t Table) Without(headings ...string) Table {
	return t.keeping(func(column int) bool { return !slices.Contains(headings, t[0][column]) })
}

func (t Table) keeping(keep func(column int) bool) Table {
	var columns []int
	for column := range t[0] {
		if keep(column) {
			columns = append(columns, column)
		}
	}
	return t.Columns(columns)
}

// Columns returns a table of some of the columns, given by their indexes.
func (t Table) Columns(columns []int) Table {
	return list.Map(t, func(row []string) []string {
		return list.Map(columns, func(column int) string { return row[column] })
	})
}

// A Listing is a table of the elements of one kind, or of the most telling of them.
type Listing struct {
	Title   string
	Caption string // stands over it, if its headings do not say what it is of
	Table
	Rest string // what is left out, if anything

	Alike map[int][]string // by row, the names of the other elements that it stands for

	noun    string // for one of its elements
	omitted int
	weights []float64 // of the rows under the header, if they are not in that order
}

// HasRows reports whether there is more than a header.
func (l Listing) HasRows() bool { return len(l.Table) > 1 }

// A selection says which elements to list when there are too many for all.
type selection[T any] struct {
	maxShown int
	weight   func(T) float64
	group    func(T) string // of the instances of one block, only a few are listed
	which    string         // says what weighs most
}

func (s selection[T]) of(items []T) []T {
	const maxAlike = 4 // so that one large block does not fill the table
	if len(items) <= s.maxShown {
		return items
	}
	groups := map[string][]int{}
	for i, item := range items {
		groups[s.group(item)] = append(groups[s.group(item)], i)
	}
	var indexes []int
	for _, group := range groups {
		indexes = append(indexes, TopByWeight(group, maxAlike, func(i int) float64 { return s.weight(items[i]) })...)
	}
	kept := make([]T, len(indexes))
	for k, i := range slices.Sorted(slices.Values(indexes)) {
		kept[k] = items[i]
	}
	return TopByWeight(kept, s.maxShown, s.weight)
}

// listed makes a row of each selected item.
func listed[T any](title string, header []string, items []T, s selection[T], row func(T) []string) Listing {
	l, kept := Listing{Title: title, Table: Table{header}}, s.of(items)
	for _, item := range kept {
		cells := row(item)
		cells[0] = PlainName(cells[0])
		l.Table, l.weights = append(l.Table, cells), append(l.weights, s.weight(item))
	}
	l.Table = l.Trimmed()
	if len(kept) < len(items) {
		l.Rest = fmt.Sprintf("%d of %s are shown: %s.", len(kept), human.Count(len(items)), s.which)
	}
	return l
}

// Every is the number of rows that asks for one row of each element, however alike they are.
const Every = math.MaxInt

// ranked lists the first of some rows. One row stands for all that differ from it only
// in the columns that hold names, of which the first is the first of the table.
func ranked(title, noun string, t Table, maxShown int, names ...string) Listing {
	l := Listing{Title: title, Table: Table{t[0]}, Alike: map[int][]string{}, noun: noun}
	at := map[string]int{}
	for _, row := range t[1:] {
		var figures strings.Builder
		for column, cell := range row {
			if column > 0 && !slices.Contains(names, t[0][column]) {
				figures.WriteString(cell + "\n")
			}
		}
		if i, seen := at[figures.String()]; seen && maxShown != Every {
			l.Alike[i] = append(l.Alike[i], row[0])
		} else {
			at[figures.String()], l.Table = len(l.Table), append(l.Table, slices.Clone(row))
		}
	}
	for i, alike := range l.Alike {
		l.Table[i][0] += " +" + human.Count(len(alike)) + " alike"
	}
	return l.First(maxShown)
}

// Merged lets one row of a table stand for all that differ from it only in its first column, and in some others that hold names.
func Merged(t Table, names ...string) Listing { return ranked("", "row", t, len(t), names...) }

// First keeps at most some rows of a listing that has the worst first, and counts the rest.
func (l Listing) First(maxShown int) Listing {
	alike := map[int][]string{}
	for i := 1; i < len(l.Table); i++ {
		if i > maxShown {
			l.omitted += 1 + len(l.Alike[i])
		} else if l.Alike[i] != nil {
			alike[i] = l.Alike[i]
		}
	}
	l.Table, l.Alike = l.Table[:1+min(maxShown, len(l.Table)-1)].Trimmed(), alike
	if l.omitted > 0 {
		l.Rest = "And " + Counted(l.omitted, "more "+l.noun) + "."
	}
	return l
}

// condensed makes a listing of every element brief. A few elements that have names of their own keep
// their rows and their order. Otherwise the worst come first, and alike ones share a row.
func (l Listing) condensed(noun string, maxShown int, without ...string) Listing {
	const few = 3
	t := l.Without(without...)
	if len(t) <= few+1 && !slices.ContainsFunc(t[1:], func(row []string) bool { return strings.Contains(row[0], "[") }) {
		return ranked(l.Title, noun, t, Every)
	}
	order := make([]int, len(l.weights))
	for i := range order {
		order[i] = i
	}
	sortDescending(order, func(i int) []float64 { return l.weights[i : i+1] })
	return ranked(l.Title, noun, append(Table{t[0]}, list.Map(order, func(i int) []string { return t[i+1] })...), maxShown)
}
