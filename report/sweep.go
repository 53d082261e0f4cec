package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// WriteSweep writes a sweep as text, csv, json or png. Text and pictures show
// the most telling figures, and the others all.
func WriteSweep(w io.Writer, sweep *engine.Sweep, o Output) error {
	return render(w, sweep, o, map[string]renderer[*engine.Sweep]{"text": sweepText, "csv": sweepCSV, "json": sweepJSON, "png": sweepPNG})
}

// A sweepRow is one point in one scenario.
type sweepRow struct {
	values   []float64
	scenario string
	result   *engine.Result
}

func sweepRows(sweep *engine.Sweep) []sweepRow {
	var rows []sweepRow
	for _, point := range sweep.Points {
		rows = append(rows, sweepRow{point.Values, "", point.Result})
		for _, name := range natural.Keys(point.Scenarios) {
			rows = append(rows, sweepRow{point.Values, name, point.Scenarios[name]})
		}
	}
	return rows
}

// verdictCells returns the evidence, if a pass rests on an estimate alone, and the verdict.
func (r sweepRow) verdictCells() []string {
	objectives, verdict := slices.Collect(maps.Values(r.result.Objectives)), view.OwnVerdict(r.result)
	switch {
	case len(objectives) == 0:
		return []string{view.Blank, view.Blank}
	case verdict == engine.Pass && slices.ContainsFunc(objectives, view.PassesOnEstimate):
		return []string{"estimate alone", string(verdict)}
	}
	return []string{view.Blank, string(verdict)}
}

// A sweepColumn is one figure of one element.
type sweepColumn struct {
	key, title string       // for programs, and for people
	element    spec.Address // zero for a check
	metric     engine.Metric
	style      human.Style
	isLoss     bool
	limit      *float64 // of an objective
	figure     func(*engine.Result) (engine.Figure, bool)
	weight     float64
}

func (c *sweepColumn) failsOnlyAsObserved(row sweepRow) bool {
	f, _ := c.figure(row.result)
	return f.Observed != nil && f.Observed.Value > *c.limit && f.Lower <= *c.limit
}

// sweepColumns lists the headline figures of the queues, links, classes and paths, and then the
// checks, that occur in any row.
func sweepColumns(rows []sweepRow) (figures, checks []*sweepColumn) {
	byKey := map[string]*sweepColumn{}
	add := func(columns *[]*sweepColumn, c sweepColumn) {
		if byKey[c.key] == nil {
			byKey[c.key], *columns = &c, append(*columns, &c)
		} else {
			byKey[c.key].weight += c.weight
		}
	}
	for _, row := range rows {
		for _, subject := range sweptSubjects(row.result) {
			present := subject.figures(row.result)
			for _, h := range view.HeadlineMetrics {
				if _, has := present.Metrics[h.Metric]; has {
					add(&figures, sweepColumn{
						key: subject.key + "." + string(h.Metric), title: subject.title + " " + h.Label, element: subject.element, metric: h.Metric,
						style: human.OfMetric(h.Metric), isLoss: h.Metric == engine.LossRatio, weight: min(view.Congestion(present), math.MaxFloat32),
						figure: func(r *engine.Result) (engine.Figure, bool) {
							f, ok := subject.figures(r).Metrics[h.Metric]
							return f, ok
						},
					})
				}
			}
		}
		for _, name := range natural.Keys(row.result.Objectives) {
			for _, c := range row.result.Objectives[name].Checks {
				key := "objective." + name + "." + string(c.Criterion)
				if known := byKey[key]; known != nil && known.limit != nil && *known.limit != c.Limit {
					known.limit = nil // the limit itself is swept
				}
				add(&checks, sweepColumn{
					key: key, title: name + ": " + view.CheckLabel(c),
					style: human.OfCriterion(c.Criterion), isLoss: c.Criterion == spec.MaxLoss, limit: &c.Limit, weight: c.Severity(),
					figure: func(r *engine.Result) (engine.Figure, bool) {
						for _, other := range cmp.Or(r.Objectives[name], &engine.Objective{}).Checks {
							if other.Criterion == c.Criterion {
								return other.Figure, true
							}
						}
						return engine.Figure{}, false
					},
				})
			}
		}
	}
	return figures, checks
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
	checks = view.TopByWeight(checks, maxChecks, weight)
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

func sweepText(out *bufio.Writer, sweep *engine.Sweep, o Output) error {
	rows := sweepRows(sweep)
	columns := mainColumns(sweep, rows)
	var header []string
	observed := map[*sweepColumn]bool{}
	for _, axis := range sweep.Axes {
		header = append(header, axis.Target)
	}
	header = append(header, "Scenario")
	for _, c := range columns {
		header = append(header, c.title)
		if c.limit != nil {
			header[len(header)-1] += " ≤ " + c.style.Value(*c.limit)
		}
		header = append(header, "observed")
		observed[c] = c.limit != nil && (len(columns) < 5 || slices.ContainsFunc(rows, c.failsOnlyAsObserved))
	}
	t := view.Table{append(header, "Evidence", "Verdict")}
	for _, row := range rows {
		var cells []string
		for i, axis := range sweep.Axes {
			cells = append(cells, view.Amount(row.values[i], axis.Unit))
		}
		cells = append(cells, cmp.Or(row.scenario, view.Blank))
		for _, c := range columns {
			value, seen := view.Blank, view.Blank
			if f, ok := c.figure(row.result); ok {
				value = c.style.Interval(f)
				if observed[c] {
					seen = view.ObservedCell(c.style, view.ObservedBeside(f), c.isLoss)
				}
			}
			cells = append(cells, value, seen)
		}
		t = append(t, append(cells, row.verdictCells()...))
	}
	s := screen{out, o.Color}
	s.table(t.Trimmed())
	if slices.ContainsFunc(view.AllFigures(rows[0].result), func(f engine.Figures) bool { return view.BasisCell(f) == string(engine.Estimate) }) {
		s.gap()
		s.line(faint, "Some figures are estimates: qnet plan says which, and what they assume.")
	}
	return nil
}

// sweepCSV writes numbers in bits and seconds. A cell is empty where there is no figure, or an infinite one.
func sweepCSV(out *bufio.Writer, sweep *engine.Sweep, _ Output) error {
	number := func(value float64) string {
		if math.IsInf(value, 0) {
			return ""
		}
		return strconv.FormatFloat(value, 'g', 12, 64)
	}
	rows := sweepRows(sweep)
	figures, checks := sweepColumns(rows)
	columns := slices.Concat(checks, figures)
	var header []string
	for _, axis := range sweep.Axes {
		header = append(header, escape.CSV(axis.Target))
	}
	header = append(header, "scenario", "verdict")
	for _, c := range columns {
		key := escape.CSV(c.key)
		header = append(header, key+".lower", key+".upper", key+".observed")
	}
	records := [][]string{header}
	for _, row := range rows {
		var cells []string
		for _, value := range row.values {
			cells = append(cells, number(value))
		}
		cells = append(cells, escape.CSV(row.result.Scenario), string(view.OwnVerdict(row.result)))
		for _, c := range columns {
			ends := make([]string, 3)
			if f, ok := c.figure(row.result); ok {
				ends[0], ends[1] = number(f.Lower), number(f.Upper)
				if f.Observed != nil {
					ends[2] = number(f.Observed.Value)
				}
			}
			cells = append(cells, ends...)
		}
		records = append(records, cells)
	}
	return csv.NewWriter(out).WriteAll(records)
}

func sweepJSON(out *bufio.Writer, sweep *engine.Sweep, _ Output) error {
	return writeIndented(out, sweep)
}
