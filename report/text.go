package report

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// planText ends with the verdict and what to do about it, which is what stays on the screen.
func planText(out *bufio.Writer, result *engine.Result, o Output) error {
	s := screen{out, o.Color}
	rows, sources, findings, more := 25, 10, 12, " --all lists every one."
	if o.All {
		rows, sources, findings = math.MaxInt, math.MaxInt, math.MaxInt
	}
	busyHours := sources
	if view.Routed(result) && !o.All {
		busyHours = 3
	}
	s.line(bold, "%s", planTitle(result))
	say := s.line
	if view.Routed(result) {
		say = s.wrapped
		s.mesh(result, o.All)
	}
	for _, l := range []view.Listing{
		view.SourceListing(result, sources), view.QueueListing(result, rows), view.ClassListing(result, view.FlowOrder(result), rows), view.PacketListing(result, sources),
		view.PathListing(result, rows), view.BusyHourListing(result, busyHours), view.SpreadListing(result, sources), view.ScenarioListing(result, rows), view.ObjectiveListing(result, rows),
	} {
		if len(l.Table) > 1 {
			s.gap()
			s.table(l.Table)
		}
		if l.Rest != "" {
			s.line(faint, "%s", l.Rest+more)
		}
	}
	// The legend of a routed network would push its tables off the screen.
	brief := view.Routed(result) && len(result.Queues) == 0 && !o.All
	if !brief {
		s.legend(result, say)
	}
	if d := o.Difference; d != nil {
		s.gap()
		s.line(bold, "%s", view.ChangeSummary(d))
		changes, rest := view.MainChanges(d, rows)
		for _, c := range changes {
			s.line(actionInks[c.Action], "  %s", view.ChangeTitle(c))
			s.lines("      ", view.ChangeLines(c))
		}
		if rest != "" {
			s.line(faint, "  %s", rest+more)
		}
	}
	unmet := view.Grouped(view.UnmetFindings(result))
	shown := view.WorstFindings(unmet, findings)
	for _, f := range shown {
		s.gap()
		say(verdictInks[f.Verdict], "%s (%s)", f.Headline(), f.Range)
		for _, sentence := range f.Explanation() {
			say(plain, "  %s", sentence)
		}
	}
	if len(unmet) > len(shown) {
		s.gap()
		s.line(faint, "And %s more unmet.%s", human.Count(len(unmet)-len(shown)), more)
	}
	if upgrades := view.UpgradeListing(result, rows); len(upgrades.Table) > 1 {
		s.gap()
		s.table(upgrades.Table)
		if upgrades.Rest != "" {
			s.line(faint, "%s", upgrades.Rest+more)
		}
	}
	s.gap()
	if brief {
		say(faint, "%s", meshFootnote(result))
	}
	if slices.ContainsFunc(unmet, func(f view.Group) bool { return len(f.Remedies) == 0 && f.Obstacle == nil }) {
		s.line(faint, "qnet size --for TARGET looks for a value that meets every objective.")
	}
	for _, sentence := range view.BreakingLoads(result) {
		say(plain, "%s", sentence)
	}
	if caveat := view.BestCaseCaveat(result); caveat != "" {
		s.wrapped(yellow, "%s", caveat)
	}
	if caveat := view.SpreadCaveat(result); caveat != "" {
		say(yellow, "%s", caveat)
	}
	if caveat := view.EstimateCaveat(result); caveat != "" {
		say(yellow, "%s", caveat)
	}
	s.line(verdictInks[result.Verdict], "%s", view.Summary(result))
	return nil
}

// legend explains the words of the tables, and what their figures assume.
func (s screen) legend(result *engine.Result, say func(ink, string, ...any)) {
	if entries := view.Glossary(result); len(entries) > 0 {
		s.gap()
		for _, entry := range entries {
			say(faint, "%s", entry)
		}
	}
	for i, premise := range view.Premises(result) {
		if i == 0 {
			say(faint, "The figures assume that:")
		}
		say(faint, "  - %s", premise)
	}
}

func planTitle(result *engine.Result) string {
	title := "Model " + escape.Clip(result.Name, maxCellLength) + view.InScenario(result.Scenario)
	if view.Slotted(result) {
		title += ", in slots of " + human.Time.Value(result.SlotSeconds)
	}
	return title
}

// An ink is a code of the terminal's Select Graphic Rendition.
type ink string

const plain, bold, faint, red, green, yellow ink = "", "1", "2", "1;31", "32", "33"

var (
	verdictInks = map[engine.Verdict]ink{engine.Pass: green, engine.Undecided: yellow, engine.Fail: red}
	actionInks  = map[engine.Action]ink{engine.Added: green, engine.Changed: yellow, engine.Removed: red}
)

// maxCellLength is the number of characters past which a cell of a table is clipped.
const maxCellLength = 80

// A screen writes text that is safe for a terminal.
type screen struct {
	out   *bufio.Writer
	color bool
}

func (s screen) paint(i ink, safe string) string {
	if !s.color || i == plain {
		return safe
	}
	return "\x1b[" + string(i) + "m" + safe + "\x1b[0m"
}

func (s screen) gap() { fmt.Fprintln(s.out) }

func (s screen) line(i ink, format string, args ...any) {
	fmt.Fprintln(s.out, s.paint(i, message(fmt.Sprintf(format, args...))))
}

func (s screen) lines(indent string, lines []string) {
	for _, line := range lines {
		s.line(plain, "%s%s", indent, line)
	}
}

// table aligns the columns, by their width on a terminal.
func (s screen) table(t view.Table) {
	safe, widths := make(view.Table, len(t)), make([]int, len(t[0]))
	for i, row := range t {
		for j, cell := range row {
			safe[i] = append(safe[i], escape.Terminal(elide(cell, maxCellLength)))
			widths[j] = max(widths[j], uniseg.StringWidth(safe[i][j]))
		}
	}
	for i, row := range safe {
		var line strings.Builder
		for j, cell := range row {
			color := plain
			if i == 0 {
				color = bold
			} else if t[0][j] == "Verdict" {
				color = verdictInks[engine.Verdict(cell)]
			}
			line.WriteString(s.paint(color, cell) + strings.Repeat(" ", widths[j]-uniseg.StringWidth(cell)+2))
		}
		fmt.Fprintln(s.out, strings.TrimRight(line.String(), " "))
	}
}
