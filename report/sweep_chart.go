package report

import (
	"bufio"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// sweepPNG draws each telling figure against the first target.
func sweepPNG(out *bufio.Writer, sweep *engine.Sweep, _ Output) error {
	const maxLabelLength = 48 // characters that fit over one chart
	rows, x := sweepRows(sweep), sweep.Axes[0]
	curves := sweepCurves(sweep, rows)
	xStyle := map[spec.Dimension]human.Style{spec.Bits: human.Bits, spec.BitsPerSecond: human.Rate, spec.Seconds: human.Time}[x.Unit]
	var charts []chart.Chart
	columns := mainColumns(sweep, rows)
	if len(columns) > 0 {
		columns = append(columns[1:], columns[0]) // load tells least, so it goes last
	}
	for _, column := range columns {
		c := chart.Chart{
			Title: escape.Terminal(elide(column.title, maxLabelLength)),
			X:     chart.Axis{Label: escape.Terminal(elide(x.Target, maxLabelLength)), Style: xStyle, Notation: x.Notation, Log: x.Log, Whole: x.Unit == spec.Packets},
			Y:     chart.Axis{Style: column.style, Log: column.isLoss, Least: 1e-12, Zero: !column.isLoss},
		}
		for i, curve := range curves {
			band, seen := curve.series(column)
			band.Ink, seen.Ink = chart.Ink(i+1), chart.Ink(i+1)
			if len(curves) == 1 {
				band.Name = "computed"
			}
			if i == len(curves)-1 {
				seen.Name = strings.ToLower(view.RunHeading(rows[0].result))
			}
			c.Series = append(c.Series, band)
			if len(seen.X) > 0 {
				c.Series = append(c.Series, seen)
			}
		}
		if column.limit != nil {
			c.Rules = []chart.Rule{{Name: "limit", Value: *column.limit}}
		}
		charts = append(charts, c)
	}
	if len(charts) == 0 {
		charts = []chart.Chart{{Note: "The model has no queue."}}
	}
	picture, err := chart.PNG(charts...)
	_, _ = out.Write(picture)
	return err
}

// A curve holds the rows that make one line of a chart, by rising value of the first target.
type curve struct {
	name string
	rows []sweepRow
}

// sweepCurves makes a curve of each value of the second target or, without
// one, of each scenario. Of many it keeps a few, evenly spread.
func sweepCurves(sweep *engine.Sweep, rows []sweepRow) []curve {
	const maxShown = 5 // the inks before that of the limit
	var all []curve
	for _, row := range slices.SortedStableFunc(slices.Values(rows), func(a, b sweepRow) int { return cmp.Compare(a.values[0], b.values[0]) }) {
		name := escape.Terminal(elide(cmp.Or(row.scenario, "base"), 24))
		if len(sweep.Axes) > 1 {
			name = view.Measure{Unit: sweep.Axes[1].Unit, Notation: sweep.Axes[1].Notation}.Amount(row.values[1])
			if row.scenario != "" {
				continue
			}
		}
		i := slices.IndexFunc(all, func(c curve) bool { return c.name == name })
		if i < 0 {
			i, all = len(all), append(all, curve{name: name})
		}
		all[i].rows = append(all[i].rows, row)
	}
	if len(all) <= maxShown {
		return all
	}
	kept := make([]curve, maxShown)
	for i := range kept {
		kept[i] = all[i*(len(all)-1)/(maxShown-1)]
	}
	return kept
}

// series returns a figure along the curve as a band, and its observations as dots.
func (c curve) series(column *sweepColumn) (band, seen chart.Series) {
	band.Name, seen.Shape = c.name, chart.Dots
	for _, row := range c.rows {
		f, ok := column.figure(row.result)
		if !ok {
			f.Lower, f.Upper = math.NaN(), math.NaN()
		}
		band.X, band.Y, band.Upper = append(band.X, row.values[0]), append(band.Y, f.Lower), append(band.Upper, f.Upper)
		if f.Observed != nil && (f.Observed.Value > 0 || !column.isLoss) {
			seen.X, seen.Y = append(seen.X, row.values[0]), append(seen.Y, f.Observed.Value)
		}
	}
	return band, seen
}
