package report

import (
	"bufio"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// commentMarker starts every comment, so that a CI job can find the one to update.
const commentMarker = "<!-- qnet-plan -->"

// GitHub refuses a comment of more than 65,536 characters. Bytes are never
// fewer, and the rest is left for what a job adds.
const longestComment = 60_000

// planMarkdown writes the fullest comment that fits a screen or, if more is asked for, that GitHub takes.
func planMarkdown(out *bufio.Writer, result *engine.Result, o Output) error {
	if !o.All && !o.Explain {
		p := view.BriefPlan(result)
		out.WriteString(fullest(screenHeight, func(page *strings.Builder, room view.Room) { comment{page, o}.brief(result, p, room) }))
		return nil
	}
	const maxRows = 320 // more never fit
	for rows := min(o.rows(explainedRows), maxRows); ; rows /= 2 {
		var page strings.Builder
		comment{&page, o}.full(result, rows)
		if page.Len() <= longestComment || rows == 0 {
			out.WriteString(page.String())
			return nil
		}
	}
}

// A comment is the markdown for a pull request. It opens with the verdict and what to do.
type comment struct {
	page *strings.Builder
	Output
}

func (c comment) block(markdown string) {
	if markdown != "" {
		c.page.WriteString("\n" + markdown + "\n")
	}
}

func (c comment) folded(title, markdown string) {
	if markdown != "" {
		c.block("<details><summary>" + html.EscapeString(escape.Terminal(title)) + "</summary>\n\n" + markdown + "\n\n</details>")
	}
}

func (c comment) brief(result *engine.Result, p view.Plan, room view.Room) {
	const maxKinds = 3
	c.opening(result, p, room)
	elements, limits := p.In(room)
	c.block(markdownListing(limits))
	if len(elements) > 0 {
		c.block(markdownText(p.Introduction))
	}
	for _, l := range elements {
		c.block(markdownListing(l))
	}
	c.block(c.warnings(result.Diagnostics, maxKinds))
	c.block("<sub>" + markdownText(footnote(p)) + "</sub>")
}

func (c comment) full(result *engine.Result, rows int) {
	p := view.FullPlan(result, rows)
	c.opening(result, p, view.Room{Findings: rows / 2, Upgrades: rows, Changes: rows})
	c.block(markdownText(p.Introduction))
	for _, l := range p.Tables {
		c.folded(l.Title, markdownListing(l))
	}
	c.block(c.warnings(result.Diagnostics, rows/2))
	notes := list.Map(append(list.Map(view.Glossary(result), view.Term.String), view.Assumptions(result)...), markdownText)
	c.folded("What the figures mean and assume", markdownList(notes[:min(len(notes), rows)], len(notes)))
}

// opening writes the verdict, what fails and why, what to do, and what has changed.
func (c comment) opening(result *engine.Result, p view.Plan, room view.Room) {
	sign := map[engine.Verdict]string{engine.Pass: "✅", engine.Undecided: "⚠️", engine.Fail: "❌"}[result.Verdict]
	fmt.Fprintf(c.page, "%s\n### %s %s\n", commentMarker, sign, markdownText(view.Summary(result)))
	c.block(markdownText(planTitle(result) + "."))
	c.block(strings.Join(list.Map(p.Caveats, markdownText), "\n"))
	var items []string
	shown := p.Unmet[:min(len(p.Unmet), room.Findings)]
	for _, g := range shown {
		at := g.Range
		at.File = c.locate(at.File)
		items = append(items, "**"+markdownText(g.Headline())+"** "+markdownText("("+at.String()+")")+"\n  - "+strings.Join(list.Map(p.Sentences(g, room), markdownText), "\n  - "))
	}
	if rest := p.RestUnmet(len(shown)); rest != "" {
		items = append(items, markdownText(rest))
	}
	c.block(markdownList(items, len(items)))
	c.block(markdownText(p.SizingHint()))
	c.block(markdownListing(p.Upgrades.First(room.Upgrades)))
	if d := c.Difference; d != nil {
		c.block("**" + markdownText(view.ChangeSummary(d)) + "**")
		changes, rest := view.MainChanges(d, room.Changes)
		l := view.Listing{Table: view.Table{{"Element", "Change"}}, Rest: rest}
		for _, change := range changes {
			lines := view.ChangeLines(change)
			if change.Action != engine.Changed {
				lines = append([]string{string(change.Action)}, lines...)
			}
			l.Table = append(l.Table, []string{view.ChangedElement(change), strings.Join(lines, "; ")})
		}
		c.block(markdownListing(l))
	}
}

// warnings lists the first warning of some kinds, and names the other kinds.
func (c comment) warnings(all spec.Diagnostics, maxKinds int) string {
	all = slices.Clone(all)
	for i, d := range all {
		if d.Range.File != "" {
			all[i].Range.File = c.locate(d.Range.File)
		}
	}
	kinds := byKind(all)
	shown := min(len(kinds), maxKinds)
	items := list.Map(kinds[:shown], func(alike spec.Diagnostics) string {
		return "**Warning:** " + markdownText(kindTitle(alike)+". "+alike[0].Detail)
	})
	if rest := otherKinds(kinds[shown:]); rest != "" {
		items = append(items, markdownText(rest))
	}
	return markdownList(items, len(items))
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
	if !l.HasRows() {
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
