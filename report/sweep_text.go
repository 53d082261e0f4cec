package report

import (
	"bufio"
	"cmp"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// verdictCells returns the evidence, if a pass rests on an estimate alone, and the verdict.
func (r sweepRow) verdictCells() []string {
	objectives, verdict := slices.Collect(maps.Values(r.result.Objectives)), view.OwnVerdict(r.result)
	switch {
	case len(objectives) == 0:
		return []string{view.Blank, view.Blank}
	case verdict == engine.Pass && slices.ContainsFunc(objectives, view.PassesOnEstimate):
		return []string{"an estimate", string(verdict)}
	}
	return []string{view.Blank, string(verdict)}
}

func (c *sweepColumn) failsOnlyAsObserved(row sweepRow) bool {
	f, _ := c.figure(row.result)
	return f.Observed != nil && f.Observed.Value > *c.limit && f.Lower <= *c.limit
}

// mainColumns picks the figures of one queue or direction of a link, the swept or else the worst,
// and the checks with least margin.
func mainColumns(sweep *engine.Sweep, rows []sweepRow) []*sweepColumn {
	const maxChecks = 4 // columns that fit beside the figures on a terminal
	figures, checks := sweepColumns(rows)
	swept := map[spec.Address]bool{}
	for _, axis := range sweep.Axes {
		for _, name := range axis.Queues {
			swept[spec.Address{Kind: spec.QueueKind, Name: name}] = true
		}
		for _, name := range axis.Links {
			swept[spec.Address{Kind: spec.LinkKind, Name: name}] = true
		}
	}
	figures = slices.DeleteFunc(figures, func(c *sweepColumn) bool {
		return c.element.Kind == spec.PathKind || len(swept) > 0 && !swept[c.element]
	})
	weight := func(c *sweepColumn) float64 { return c.weight }
	checks = view.TopByWeight(worstOfEachLimit(checks), maxChecks, weight)
	// The columns of one queue weigh the same, and start with its load. A column is dropped if a check shows the same figure.
	room := len(view.HeadlineMetrics)
	if len(checks) > 2 {
		room = 1
	}
	figures = slices.DeleteFunc(view.TopByWeight(figures, room, weight), func(c *sweepColumn) bool {
		return len(checks) > 1 && c.metric == engine.MeanDelay || slices.ContainsFunc(checks, func(check *sweepColumn) bool {
			return check.style == c.style && !slices.ContainsFunc(rows, func(row sweepRow) bool {
				a, _ := c.figure(row.result)
				b, _ := check.figure(row.result)
				return a.Lower != b.Lower || a.Upper != b.Upper
			})
		})
	})
	return append(figures, checks...)
}

// worstOfEachLimit keeps one instance of each limit of a block of objectives.
func worstOfEachLimit(checks []*sweepColumn) []*sweepColumn {
	worst := map[string]*sweepColumn{}
	for _, c := range checks {
		if known := worst[c.kind]; known == nil || c.weight > known.weight {
			worst[c.kind] = c
		}
	}
	return list.Filter(checks, func(c *sweepColumn) bool { return worst[c.kind] == c })
}

// worstRows keeps for each point the case that fares worst.
func worstRows(sweep *engine.Sweep) []sweepRow {
	return list.Map(sweep.Points, func(point engine.Point) sweepRow {
		cases := sweepRows(&engine.Sweep{Points: []engine.Point{point}})
		return view.TopByWeight(cases, 1, func(r sweepRow) float64 { return view.OwnSeverity(r.result) })[0]
	})
}

func sweepText(out *bufio.Writer, sweep *engine.Sweep, o Output) error {
	const maxRows = screenHeight - 5
	s, rows, note := screen{out, o.Color}, sweepRows(sweep), ""
	if len(rows) > max(maxRows, len(sweep.Points)) && !o.All {
		rows, note = worstRows(sweep), "Each row shows the case that fares worst. --all lists every scenario. "
	}
	columns := mainColumns(sweep, rows)
	t := sweepTable(sweep, rows, columns)
	for _, width := widthsOf(t); width > screenWidth && len(columns) > 1; _, width = widthsOf(t) {
		spare := slices.MinFunc(columns, func(a, b *sweepColumn) int { return cmp.Compare(a.importance(), b.importance()) })
		columns = list.Filter(columns, func(c *sweepColumn) bool { return c != spare })
		t = sweepTable(sweep, rows, columns)
	}
	s.table(narrowed(t))
	if slices.ContainsFunc(view.AllFigures(rows[0].result), isEstimate) {
		note += "Some figures are estimates: qnet plan --explain says which, and what they assume. "
	}
	if view.IsBestCase(rows[0].result) {
		note += "Loss and delay are a best case: averages hide bursts."
	}
	if note != "" {
		s.gap()
		s.wrapped(faint, "%s", note)
	}
	return nil
}

func isEstimate(f engine.Figures) bool { return view.BasisCell(f) == string(engine.Estimate) }

// importance orders the columns that give way on a narrow screen: other figures, then load, then the checks with most margin.
func (c *sweepColumn) importance() float64 {
	switch c.metric {
	case "":
		return 2 + c.weight
	case engine.Load:
		return 1
	}
	return 0
}

// cell writes the column's figure in a row.
func (c *sweepColumn) cell(row sweepRow) string {
	f, ok := c.figure(row.result)
	switch {
	case !ok:
		return view.Blank
	case c.check != nil:
		return human.Checked(c.check(row.result))
	}
	return c.style.Figure(f, c.basis(row.result))
}

// sweepTable sets what a run saw beside a check only where that alone fails it.
func sweepTable(sweep *engine.Sweep, rows []sweepRow, columns []*sweepColumn) view.Table {
	header := append(list.Map(sweep.Axes, func(axis engine.Axis) string { return view.PlainName(axis.Target) }), "Scenario")
	showsRun := map[*sweepColumn]bool{}
	for _, c := range columns {
		title, run := c.title, view.Blank
		if c.limit != nil {
			title += " ≤ " + c.style.Value(*c.limit)
			if at := slices.IndexFunc(rows, c.failsOnlyAsObserved); at >= 0 {
				f, _ := c.figure(rows[at].result)
				showsRun[c], run = true, view.RunVerb(f.Observed)
			}
		}
		header = append(header, title, run)
	}
	t := view.Table{append(header, "Rests on", "Verdict")}
	for _, row := range rows {
		var cells []string
		for i, axis := range sweep.Axes {
			cells = append(cells, view.Measure{Unit: axis.Unit, Notation: axis.Notation}.Amount(row.values[i]))
		}
		cells = append(cells, cmp.Or(view.PlainName(row.scenario), view.Blank))
		for _, c := range columns {
			seen := view.Blank
			if f, ok := c.figure(row.result); ok && showsRun[c] {
				seen = view.ObservedCell(c.style, view.ObservedBeside(f), c.isLoss)
			}
			cells = append(cells, c.cell(row), seen)
		}
		t = append(t, append(cells, row.verdictCells()...))
	}
	return t.Trimmed()
}
