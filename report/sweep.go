package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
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

	basis func(*engine.Result) engine.Basis // of the figure of an element

	// These are set for a check. The instances of a block are of one kind.
	check func(*engine.Result) engine.Check
	kind  string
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
						basis: func(r *engine.Result) engine.Basis { return subject.figures(r).Basis },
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
				check := func(r *engine.Result) engine.Check {
					for _, other := range cmp.Or(r.Objectives[name], &engine.Objective{}).Checks {
						if other.Criterion == c.Criterion {
							return other
						}
					}
					return engine.Check{}
				}
				add(&checks, sweepColumn{
					key: key, title: view.PlainName(name) + ": " + view.CheckLabel(c), check: check, kind: view.BlockOf(name) + "." + string(c.Criterion),
					style: human.OfCriterion(c.Criterion), isLoss: c.Criterion == spec.MaxLoss, limit: &c.Limit, weight: c.Severity(),
					figure: func(r *engine.Result) (engine.Figure, bool) { return check(r).Figure, check(r).Criterion != "" },
				})
			}
		}
	}
	return figures, checks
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
