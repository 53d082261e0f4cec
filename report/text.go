package report

import (
	"bufio"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// A table has so many rows where it is the main thing on a screen, and so many under [Output.Explain].
const listedRows, explainedRows = 12, 25

// rows returns the usual number of rows, unless all are wanted.
func (o Output) rows(usual int) int {
	if o.All {
		return view.Every
	}
	return usual
}

// planText ends with what to do and the verdict, which is what stays on the screen.
func planText(out *bufio.Writer, result *engine.Result, o Output) error {
	if o.All || o.Explain {
		screen{out, o.Color}.fullPlan(result, o)
		return nil
	}
	p := view.BriefPlan(result)
	out.WriteString(fullest(linesBeside(result.Diagnostics), func(page *strings.Builder, room view.Room) {
		screen{page, o.Color}.briefPlan(result, p, o.Difference, room)
	}))
	return nil
}

func (s screen) briefPlan(result *engine.Result, p view.Plan, d *engine.Difference, room view.Room) {
	s.wrapped(bold, "%s", planTitle(result))
	elements, limits := p.In(room)
	if len(elements) > 0 && p.Introduction != "" {
		s.wrapped(plain, "%s", p.Introduction)
	}
	for _, l := range append(elements, limits) {
		s.listing(l, false)
	}
	s.changes(d, room.Changes, true)
	s.unmet(p, room, false)
	s.gap()
	s.wrapped(faint, "%s", footnote(p))
	s.verdict(result, p)
}

func (s screen) fullPlan(result *engine.Result, o Output) {
	rows := o.rows(explainedRows)
	p, room := view.FullPlan(result, rows), view.Room{Findings: rows, Upgrades: rows, Changes: rows}
	title := planTitle(result)
	if view.Slotted(result) {
		title += ", in slots of " + human.Time.Value(result.SlotSeconds)
	}
	s.wrapped(bold, "%s", title)
	if p.Introduction != "" {
		s.wrapped(plain, "%s", p.Introduction)
	}
	for _, l := range p.Tables {
		s.listing(l, true)
	}
	s.legend(result)
	s.changes(o.Difference, room.Changes, false)
	s.unmet(p, room, true)
	s.gap()
	s.verdict(result, p)
}

func planTitle(result *engine.Result) string {
	const maxName = 60
	title := "Model " + escape.Clip(result.Name, maxName) + view.InScenario(result.Scenario)
	if n := len(result.Scenarios); n > 0 {
		title += ", with " + view.Counted(n, "scenario")
	}
	return title
}

// footnote stands in for the legend.
func footnote(p view.Plan) string {
	const more = "Add --explain for the legend and assumptions, --all for every row."
	if p.Estimated {
		return "Loss and delay are estimates. " + more
	}
	return more
}

// legend explains the words of the tables, and what their figures assume.
func (s screen) legend(result *engine.Result) {
	if entries := view.Glossary(result); len(entries) > 0 {
		s.gap()
		for _, entry := range entries {
			s.wrapped(faint, "%s", entry)
		}
	}
	if premises := view.Assumptions(result); len(premises) > 0 {
		s.gap()
		s.line(faint, "What the figures assume:")
		for _, premise := range premises {
			s.wrapped(faint, "  - %s", premise)
		}
	}
}

// changes writes at most some changes, each as one paragraph if they are to be brief.
func (s screen) changes(d *engine.Difference, maxShown int, brief bool) {
	if d == nil {
		return
	}
	s.gap()
	s.wrapped(bold, "%s", view.ChangeSummary(d))
	changes, rest := view.MainChanges(d, maxShown)
	for _, c := range changes {
		s.wrapped(actionInks[c.Action], "  %s", view.ChangeTitle(c))
		lines := view.ChangeLines(c)
		if brief && len(lines) > 0 {
			lines = []string{elide(strings.Join(lines, "; "), maxParagraph)}
		}
		for _, line := range lines {
			s.wrapped(plain, "      %s", line)
		}
	}
	if rest != "" && len(changes) > 0 {
		s.line(faint, "  %s", rest)
	}
}

// maxParagraph is the number of characters past which the middle of a sentence is left out of a brief plan.
const maxParagraph = 360

// unmet says what fails, why, and what to do.
func (s screen) unmet(p view.Plan, room view.Room, whole bool) {
	shown := p.Unmet[:min(len(p.Unmet), room.Findings)]
	for _, g := range shown {
		s.gap()
		s.wrapped(verdictInks[g.Verdict], "%s (%s)", g.Headline(), g.Range)
		for _, sentence := range p.Sentences(g, room) {
			if !whole {
				sentence = elide(sentence, maxParagraph)
			}
			s.wrapped(plain, "  %s", sentence)
		}
	}
	if rest := p.RestUnmet(len(shown)); rest != "" {
		s.gap()
		s.wrapped(red, "%s", rest)
	}
	s.listing(p.Upgrades.First(room.Upgrades), whole)
}

func (s screen) verdict(result *engine.Result, p view.Plan) {
	if hint := p.SizingHint(); hint != "" {
		s.wrapped(plain, "%s", hint)
	}
	for _, caveat := range p.Caveats {
		s.wrapped(yellow, "%s", caveat)
	}
	s.wrapped(verdictInks[result.Verdict], "%s", view.Summary(result))
}
