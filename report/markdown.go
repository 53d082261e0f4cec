package report

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// commentMarker starts every comment, so that a CI job can find the one to update.
const commentMarker = "<!-- qnet-plan -->"

// GitHub refuses a comment of more than 65,536 characters. Bytes are never
// fewer, and the rest is left for what a job adds.
const longestComment = 60_000

// planMarkdown writes the fullest comment that fits.
func planMarkdown(out *bufio.Writer, result *engine.Result, o Output) error {
	for rows := 40; ; rows /= 2 {
		if text := comment(result, o, rows); len(text) <= longestComment || rows == 0 {
			out.WriteString(text)
			return nil
		}
	}
}

// comment writes at most some rows in each table and items in each list.
func comment(result *engine.Result, o Output, rows int) string {
	var page strings.Builder
	block := func(text string) {
		if text != "" {
			page.WriteString("\n" + text + "\n")
		}
	}
	folded := func(title string, blocks ...string) {
		if body := strings.TrimSpace(strings.Join(blocks, "\n\n")); body != "" {
			block("<details><summary>" + title + "</summary>\n\n" + body + "\n\n</details>")
		}
	}
	sign := map[engine.Verdict]string{engine.Pass: "✅", engine.Undecided: "⚠️", engine.Fail: "❌"}[result.Verdict]
	fmt.Fprintf(&page, "%s\n### %s %s\n", commentMarker, sign, view.Summary(result))
	block(markdownText(planTitle(result) + "."))
	block(markdownText(view.BestCaseCaveat(result)))
	block(markdownText(view.EstimateCaveat(result)))

	var items []string
	unmet := view.Grouped(view.UnmetFindings(result))
	for _, f := range view.WorstFindings(unmet, rows/2) {
		f.Range.File = o.locate(f.Range.File)
		items = append(items, "**"+markdownText(f.Headline())+"** "+markdownText(fmt.Sprintf("(%s). %s", f.Range, strings.Join(f.Explanation(), " "))))
	}
	block(markdownList(items, len(unmet)))
	if d := o.Difference; d != nil {
		block("**" + markdownText(view.ChangeSummary(d)) + "**")
		changes, rest := view.MainChanges(d, rows)
		l := view.Listing{Table: view.Table{{"Element", "Change"}}, Rest: rest}
		for _, c := range changes {
			lines := view.ChangeLines(c)
			if c.Action != engine.Changed {
				lines = append([]string{string(c.Action)}, lines...)
			}
			l.Table = append(l.Table, []string{view.ChangedElement(c), strings.Join(lines, "; ")})
		}
		block(markdownListing(l))
	}
	block(markdownListing(view.UpgradeListing(result, rows)))
	block(markdownText(strings.Join(view.BreakingLoads(result), " ")))
	block(markdownListing(view.BusyHourListing(result, rows/4)))
	block(markdownListing(view.ScenarioListing(result, rows)))
	if view.Routed(result) {
		m := view.MeshOf(view.FailingCase(result))
		block(markdownListing(view.RoutedObjectiveListing(result, rows/4)))
		block(markdownText(meshIntroduction(m, result)))
		for _, l := range []view.Listing{m.LinkListing(rows / 2), m.ClassListing(rows / 2), m.DemandListing(rows / 2), m.FailureListing(rows / 2)} {
			folded(l.Title, markdownListing(l))
		}
	}
	listings := []view.Listing{view.ObjectiveListing(result, rows), view.QueueListing(result, rows), view.ClassListing(result, view.FlowOrder(result), rows), view.PathListing(result, rows), view.SpreadListing(result, rows)}
	if view.ShowsSourceFigures(result) {
		listings = append(listings, view.SourceListing(result, rows))
	}
	for _, l := range listings {
		if l.Title == "Objectives" && len(l.Table) <= 10 {
			block(markdownListing(l))
		} else {
			folded(l.Title, markdownListing(l))
		}
	}
	var warnings, notes []string
	for _, d := range result.Diagnostics {
		warnings = append(warnings, markdownText(d.Summary+": "+d.Detail))
	}
	folded(view.Counted(len(warnings), "warning"), markdownList(warnings[:min(len(warnings), rows/2)], len(warnings)))
	for _, entry := range view.Glossary(result) {
		notes = append(notes, markdownText(entry.String()))
	}
	for _, premise := range view.Premises(result) {
		notes = append(notes, markdownText("Assumed: "+premise+"."))
	}
	folded("What the figures mean and assume", markdownList(notes[:min(len(notes), rows)], len(notes)))
	return page.String()
}

func markdownText(text string) string { return escape.Markdown(elide(text, maxMessageLength)) }

// markdownList writes some items, which are already markdown, out of a total.
func markdownList(items []string, total int) string {
	if len(items) < total {
		items = append(slices.Clip(items), "And "+human.Count(total-len(items))+" more.")
	}
	if len(items) == 0 {
		return ""
	}
	return "- " + strings.Join(items, "\n- ")
}

func markdownListing(l view.Listing) string {
	if len(l.Table) < 2 {
		return ""
	}
	var lines []string
	for i, row := range l.Table {
		cells := make([]string, len(row))
		for j, cell := range row {
			cells[j] = markdownText(cell)
			if cell == view.Blank {
				cells[j] = ""
			} else if i > 0 && l.Table[0][j] == "Verdict" && cell != string(engine.Pass) {
				cells[j] = "**" + cells[j] + "**"
			}
		}
		lines = append(lines, "| "+strings.Join(cells, " | ")+" |")
		if i == 0 {
			lines = append(lines, "|"+strings.Repeat("---|", len(row)))
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n") + "\n\n" + l.Rest)
}
