package report

import (
	"io"
	"strings"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// WriteWarnings writes the warnings of a command that goes on to give an answer. Unless o asks
// for more they take a few lines, and the text of a plan leaves room for them on the screen.
func WriteWarnings(w io.Writer, warnings spec.Diagnostics, o Output) error {
	if o.All || o.Explain {
		return WriteDiagnostics(w, warnings)
	}
	_, err := io.WriteString(w, briefWarnings(warnings))
	return err
}

// linesBeside returns how many lines of the screen some warnings leave.
func linesBeside(warnings spec.Diagnostics) int {
	return screenHeight - strings.Count(briefWarnings(warnings), "\n")
}

// byKind groups warnings by their summaries, in the order in which those first occur.
func byKind(warnings spec.Diagnostics) (kinds []spec.Diagnostics) {
	at := map[string]int{}
	for _, d := range warnings {
		if _, seen := at[d.Summary]; !seen {
			at[d.Summary], kinds = len(kinds), append(kinds, nil)
		}
		kinds[at[d.Summary]] = append(kinds[at[d.Summary]], d)
	}
	return kinds
}

// kindTitle names the first of some alike warnings and its place, and counts the others.
func kindTitle(alike spec.Diagnostics) string {
	title := alike[0].Summary
	if at := alike[0].Range; at.File != "" {
		title += " (" + at.String() + ")"
	}
	if len(alike) > 1 {
		title += ", and " + human.Count(len(alike)-1) + " more like it"
	}
	return title
}

// otherKinds names the warnings that are not shown, or is "" if there are none.
func otherKinds(kinds []spec.Diagnostics) string {
	if len(kinds) == 0 {
		return ""
	}
	titles := list.Map(kinds, func(alike spec.Diagnostics) string { return "“" + alike[0].Summary + "”" })
	return "More warnings: " + list.InWords(titles, 3) + ". qnet plan --all shows every one."
}

// briefWarnings writes the first warning of as many kinds as fit a third of the screen, and names the other kinds.
func briefWarnings(warnings spec.Diagnostics) string {
	const maxKinds, maxDetail = 4, 480
	kinds := byKind(warnings)
	if len(kinds) == 0 {
		return ""
	}
	for shown := min(len(kinds), maxKinds); ; shown-- {
		var page strings.Builder
		s := screen{out: &page}
		for _, alike := range kinds[:shown] {
			s.wrapped(plain, "Warning: %s", kindTitle(alike))
			s.wrapped(plain, "  %s", elide(strings.ReplaceAll(alike[0].Detail, "\n", " "), maxDetail))
		}
		if rest := otherKinds(kinds[shown:]); rest != "" {
			s.wrapped(plain, "%s", rest)
		}
		s.gap()
		if shown == 1 || strings.Count(page.String(), "\n") <= screenHeight/3 {
			return page.String()
		}
	}
}
