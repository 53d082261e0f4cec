package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// planGitHub writes the workflow commands that annotate each unmet objective,
// and each warning, at its line. Plain lines for the log follow.
func planGitHub(out *bufio.Writer, result *engine.Result, o Output) error {
	// GitHub shows only the first ten errors of a step, so the worst go first.
	for _, f := range view.UnmetGroups(result) {
		annotate(out, spec.Diagnostic{Severity: spec.Error, Summary: f.Headline(), Detail: strings.Join(f.Explanation(), "\n"), Range: f.Range}, o)
	}
	for _, alike := range byKind(result.Diagnostics) {
		for _, d := range onePerLine(alike) {
			annotate(out, d, o)
		}
	}
	if caveat := view.BestCaseCaveat(result); caveat != "" && result.Verdict == engine.Pass {
		annotate(out, spec.Diagnostic{Severity: "notice", Summary: "Passed in a best case", Detail: caveat}, o)
	}
	if caveat := view.EstimateCaveat(result); caveat != "" {
		annotate(out, spec.Diagnostic{Severity: "notice", Summary: "Passed on an estimate", Detail: caveat}, o)
	}
	if d := o.Difference; d != nil && len(d.Changes) > 0 {
		const maxShown = 20
		var lines []string
		changes, rest := view.MainChanges(d, maxShown)
		for _, c := range changes {
			lines = append(lines, view.ChangeTitle(c)+"  "+strings.Join(view.ChangeLines(c), "; "))
		}
		annotate(out, spec.Diagnostic{Severity: "notice", Summary: view.ChangeSummary(d), Detail: strings.Join(append(lines, rest), "\n")}, o)
	}
	screen{out: out}.line(plain, "%s", view.Summary(result))
	return nil
}

// onePerLine keeps the first of some alike warnings at each line, as the instances of a block share one.
func onePerLine(alike spec.Diagnostics) spec.Diagnostics {
	shown, _ := shownDiagnostics(slices.CompactFunc(alike, func(a, b spec.Diagnostic) bool { return a.Range == b.Range }))
	return shown
}

// WriteAnnotations writes errors and warnings as annotations of GitHub Actions.
func WriteAnnotations(w io.Writer, diags spec.Diagnostics, o Output) error {
	out := bufio.NewWriter(w)
	shown, _ := shownDiagnostics(diags)
	for _, d := range shown {
		annotate(out, d, o)
	}
	return out.Flush()
}

func annotate(out *bufio.Writer, d spec.Diagnostic, o Output) {
	fmt.Fprintf(out, "::%s ", d.Severity)
	if d.Range.File != "" {
		fmt.Fprintf(out, "file=%s,", escape.AnnotationProperty(o.locate(d.Range.File)))
	}
	if d.Range.Line > 0 {
		fmt.Fprintf(out, "line=%d,", d.Range.Line)
	}
	// The log shows only the message, so that repeats the title.
	var lines []string
	for line := range strings.Lines(strings.TrimSpace(d.Summary + "\n" + d.Detail)) {
		lines = append(lines, escape.Annotation(elide(strings.TrimSpace(line), maxMessageLength)))
	}
	fmt.Fprintf(out, "title=%s::%s\n", escape.AnnotationProperty(elide(d.Summary, 2*maxCellLength)), strings.Join(lines, "%0A"))
}
