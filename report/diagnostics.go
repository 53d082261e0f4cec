package report

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/spec"
)

// No file can flood a terminal: diagnostics are limited in number, and their
// lines in characters.
const maxDiagnostics, maxSourceLength, maxMessageLength = 100, 88, 1000

// WriteDiagnostics writes errors and warnings for a terminal, each with its source line.
func WriteDiagnostics(w io.Writer, diags spec.Diagnostics) error {
	out := bufio.NewWriter(w)
	shown, omitted := shownDiagnostics(diags)
	for _, d := range shown {
		label := "Error"
		if d.Severity == spec.Warning {
			label = "Warning"
		}
		writeWrapped(out, label+": ", "  ", message(d.Summary))
		if at := d.Range; at.File != "" {
			fmt.Fprintf(out, "  at %s\n", message(at.String()))
			if at.Text != "" {
				line, marks := excerpt(at)
				fmt.Fprintf(out, "  %4d | %s\n       | %s\n", at.Line, line, marks)
			}
		}
		for line := range strings.Lines(elide(d.Detail, maxMessageLength)) {
			indent, body := cutIndent(escape.Terminal(strings.TrimSuffix(line, "\n")))
			writeWrapped(out, "  "+indent, "  "+indent, body)
		}
		if d.Detail != "" {
			fmt.Fprintln(out)
		}
	}
	if omitted > 0 {
		fmt.Fprintf(out, "And %d more, not shown.\n", omitted)
	}
	return out.Flush()
}

// writeWrapped breaks a safe text that is too wide for the screen. It cuts no word, so that a long path can still be pasted.
func writeWrapped(out *bufio.Writer, first, rest, text string) {
	lines := []string{first + text}
	if uniseg.StringWidth(lines[0]) > screenWidth {
		lines = wrap(text, first, rest)
	}
	for _, line := range lines {
		fmt.Fprintln(out, escape.LineStart(line))
	}
}

// Printable returns a text with its control characters shown as escapes such as
// \x1b, so that it cannot act on a terminal. Tabs and line ends are kept.
func Printable(text string) string {
	return printableRun.ReplaceAllStringFunc(text, escape.Terminal)
}

var printableRun = regexp.MustCompile(`[^\t\n]+`)

// shownDiagnostics returns as many diagnostics as are shown, and how many are left
// out. A warning never takes the place of an error.
func shownDiagnostics(diags spec.Diagnostics) (shown spec.Diagnostics, omitted int) {
	room := map[spec.Severity]int{spec.Error: maxDiagnostics, spec.Warning: maxDiagnostics}
	for _, d := range diags {
		if room[d.Severity] > 0 {
			shown = append(shown, d)
			room[d.Severity]--
		}
	}
	return shown, len(diags) - len(shown)
}

func message(text string) string { return escape.Terminal(elide(text, maxMessageLength)) }

// elide cuts the middle out of a long message, whose remedy is at its end.
func elide(text string, maxShown int) string {
	runes := []rune(text)
	if len(runes) <= maxShown {
		return text
	}
	return string(runes[:maxShown/2]) + "…" + string(runes[len(runes)-maxShown/2:])
}

// excerpt returns the part of a source line around a range, and the marks to put under it.
func excerpt(at spec.Range) (line, marks string) {
	runes := []rune(at.Text)
	start := min(max(0, at.Column-1), len(runes))
	from := max(0, min(start-maxSourceLength/3, len(runes)-maxSourceLength))
	to := min(len(runes), from+maxSourceLength)
	end := min(max(start, at.EndColumn-1), to)
	before, inside, after := string(runes[from:start]), string(runes[start:end]), string(runes[end:to])
	if from > 0 {
		before = "…" + before
	}
	if to < len(runes) {
		after += "…"
	}
	before, inside = escape.Terminal(before), escape.Terminal(inside)
	return before + inside + escape.Terminal(after), strings.Repeat(" ", uniseg.StringWidth(before)) + strings.Repeat("^", max(1, uniseg.StringWidth(inside)))
}
