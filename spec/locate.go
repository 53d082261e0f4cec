package spec

import (
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"

	"github.com/qnet/qnet/spec/internal/expr"
)

// remember keeps the lines of a file for showing in diagnostics.
func (l *loader) remember(name, text string) {
	l.lines[name] = strings.Split(strings.ToValidUTF8(text, "\uFFFD"), "\n")
}

// locate converts HCL's range, keeping the part on its first line.
func (l *loader) locate(r hcl.Range) Range {
	if r.Filename == "" {
		return Range{}
	}
	at := Range{File: r.Filename, Line: r.Start.Line, Column: r.Start.Column, EndColumn: r.End.Column}
	if lines := l.lines[r.Filename]; at.Line >= 1 && at.Line <= len(lines) && len(lines[at.Line-1]) <= maxShownLine {
		at.Text = lines[at.Line-1]
	}
	if r.End.Line > r.Start.Line {
		at.EndColumn = max(at.Column, utf8.RuneCountInString(at.Text)) + 1
	}
	return at
}

// addSyntaxErrors records the errors of HCL's parser, the first of each line, and reports
// whether there were none.
func (l *loader) addSyntaxErrors(diags hcl.Diagnostics) bool {
	lines := map[int]bool{}
	for _, d := range diags {
		var at Range
		if d.Subject != nil {
			at = l.locate(*d.Subject)
		}
		if lines[at.Line] || len(lines) == maxSyntaxErrors {
			continue
		}
		lines[at.Line] = true
		detail := strings.Join(strings.Fields(d.Detail), " ")
		if d.Summary == "Invalid character encoding" {
			detail = "This line has a character that is not UTF-8. Save the file as UTF-8."
		}
		if d.Summary == "Invalid multi-line string" {
			// From here on the parser has the inside and the outside of strings swapped.
			l.diags.Errorf(at, "Unclosed string", "End the string with a quote on the same line.")
			break
		}
		l.diags.Errorf(at, d.Summary, "%.500s", detail)
	}
	return len(diags) == 0
}

// report adds the mistake of an expression to diags, unless it follows from another.
func (l *loader) report(diags *Diagnostics, err *expr.Error) {
	if err == expr.ErrConsequence {
		return
	}
	suggestion := ""
	if err.Names != nil {
		suggestion = offer("%q", l.nearest(err.Misspelt, err.Names))
	}
	diags.Errorf(l.locate(err.Range), err.Summary, "%s%s", err.Detail, suggestion)
}
