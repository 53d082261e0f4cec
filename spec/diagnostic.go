package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Severity tells a mistake that stops a run from a caution that does not.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// A Range is a place in a file. Lines and columns count from 1, columns in
// characters. The zero Range is nowhere.
type Range struct {
	File      string `json:"file"`
	Line      int    `json:"line,omitempty"`
	Column    int    `json:"column,omitempty"`
	EndColumn int    `json:"end_column,omitempty"` // one past the last character on Line
	Text      string `json:"-"`                    // the whole of Line, for display; empty if it is very long
}

func (r Range) String() string {
	if r.Line == 0 {
		return r.File
	}
	return fmt.Sprintf("%s:%d", r.File, r.Line)
}

// A Diagnostic names a problem, its place and its remedy.
type Diagnostic struct {
	Severity Severity `json:"severity"`
	Summary  string   `json:"summary"`
	Detail   string   `json:"detail,omitempty"`
	Range    Range    `json:"range,omitzero"`
}

// Diagnostics is every problem that a stage found.
type Diagnostics []Diagnostic

// Errorf adds an error whose detail is formatted as by [fmt.Sprintf].
func (ds *Diagnostics) Errorf(at Range, summary, detail string, args ...any) {
	*ds = append(*ds, Diagnostic{Error, summary, fmt.Sprintf(detail, args...), at})
}

// Warnf adds a warning whose detail is formatted as by [fmt.Sprintf].
func (ds *Diagnostics) Warnf(at Range, summary, detail string, args ...any) {
	*ds = append(*ds, Diagnostic{Warning, summary, fmt.Sprintf(detail, args...), at})
}

// HasErrors reports whether any diagnostic is an error.
func (ds Diagnostics) HasErrors() bool {
	return slices.ContainsFunc(ds, func(d Diagnostic) bool { return d.Severity == Error })
}

// Sorted returns the diagnostics in order of place, without repeats, so that
// output does not depend on the order in which they were found. Of those that
// share a line, a column and a summary, as the instances of a block do, it keeps
// three and counts the rest.
func (ds Diagnostics) Sorted() Diagnostics {
	sorted := append(Diagnostics{}, ds...)
	slices.SortFunc(sorted, func(a, b Diagnostic) int {
		return cmp.Or(
			cmp.Compare(a.Range.File, b.Range.File),
			cmp.Compare(a.Range.Line, b.Range.Line),
			cmp.Compare(a.Range.Column, b.Range.Column),
			cmp.Compare(a.Summary, b.Summary),
			cmp.Compare(a.Detail, b.Detail),
			cmp.Compare(a.Range.EndColumn, b.Range.EndColumn),
		)
	})
	sorted = slices.Compact(sorted)
	kept := sorted[:0]
	for len(sorted) > 0 {
		first, n := sorted[0], 1
		for n < len(sorted) && first.Range.Line > 0 && sorted[n].Range == first.Range && sorted[n].Summary == first.Summary && sorted[n].Severity == first.Severity {
			n++
		}
		kept, sorted = append(kept, sorted[:min(n, maxRepeats)]...), sorted[n:]
		if n > maxRepeats {
			kept[len(kept)-1].Detail += fmt.Sprintf(" (And %d more like this.)", n-maxRepeats)
		}
	}
	return kept
}

// Error lists the diagnostics, one on each line.
func (ds Diagnostics) Error() string {
	lines := make([]string, len(ds))
	for i, d := range ds {
		lines[i] = d.Summary + ": " + d.Detail
		if d.Range.File != "" {
			lines[i] = d.Range.String() + ": " + lines[i]
		}
	}
	return strings.Join(lines, "\n")
}
