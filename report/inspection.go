package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// WriteInspection writes what a measurement holds, as text or json. The text of
// an inspection with a fit, or with the rate of a link, is that model alone, in HCL.
func WriteInspection(w io.Writer, in *compiler.Inspection, o Output) error {
	return render(w, in, o, map[string]renderer[*compiler.Inspection]{"text": inspectionText, "json": inspectionJSON})
}

func inspectionJSON(out *bufio.Writer, in *compiler.Inspection, _ Output) error {
	return writeIndented(out, struct {
		*compiler.Inspection
		Source string `json:"source"`
	}{in, sourceBlock(in)})
}

// inspectionText ends with the block to paste, which is what stays on the screen.
func inspectionText(out *bufio.Writer, in *compiler.Inspection, o Output) error {
	if in.Fit != nil || in.LinkBPS > 0 {
		out.WriteString(sourceBlock(in))
		return nil
	}
	s, rows := screen{out, o.Color}, 50
	if o.All {
		rows = math.MaxInt
	}
	s.table(overviewTable(in))
	more := func(all int) {
		if all > rows {
			s.line(faint, "… and %s more. --all lists every one.", human.Count(all-rows))
		}
	}
	show := func(t view.Table) {
		if len(t) > 1 {
			s.gap()
			s.table(narrowed(t[:1+min(len(t)-1, rows)]))
			more(len(t) - 1)
		}
	}
	show(columnTable(in))
	if len(in.Series) > 0 { // not a table, which would clip the names
		s.gap()
		s.line(bold, "%9s  Series", "Rows")
		for _, series := range in.Series[:min(len(in.Series), rows)] {
			s.line(plain, "%9s  %s = %s", human.Count(series.Rows), literal(series.Label), literal(series.Value))
		}
		more(len(in.Series))
	}
	if len(in.Assumptions) > 0 {
		s.gap()
		s.wrapped(yellow, "The file leaves some things unknown. What follows takes the answers in the source block; give your own as flags.")
		for _, a := range in.Assumptions {
			s.wrapped(plain, "  --%s: %s.", strings.ReplaceAll(a.Attribute, "_", "-"), a.Reason)
		}
	}
	show(scaleTable(in))
	show(lagTable(in))
	show(gapTable(in))
	if in.Growth != nil {
		s.gap()
		s.paragraphs(describeGrowth(in.Growth))
	}
	if in.Averaged() {
		s.wrapped(faint, "For a whole model that qnet forecast takes, add the link's rate, as in: --rate %s > main.hcl", rateLiteral(likelyRate(in)))
	}
	s.gap()
	out.WriteString(sourceBlock(in))
	return nil
}

func overviewTable(in *compiler.Inspection) view.Table {
	known := func(value *float64, write func(float64) string) string {
		if value == nil {
			return "unknown"
		}
		return write(*value)
	}
	span := known(in.DurationSeconds, human.Time.Value)
	if in.DurationSeconds != nil && !strings.HasSuffix(in.Span.From, "s") {
		span += ", from " + in.Span.From
	}
	total := func(bits float64) string {
		return fmt.Sprintf("%s (%s B)", human.Bits.Value(bits), human.Count(int(min(math.Round(bits/8), 1<<62))))
	}
	format, counted := in.Format, "Rows"
	if in.Compression != "" {
		format += ", compressed with " + in.Compression
	}
	if in.Columns == nil {
		counted = "Packets"
	}
	kind := string(in.Kind)
	if in.Kind != spec.EventsTrace && in.Kind != spec.FlowsTrace {
		kind += ", every " + human.Time.Value(in.ResolutionSeconds)
	}
	return view.Table{
		{"File", in.File}, {"Format", format}, {counted, human.Count(in.Rows)}, {"Kind", kind}, {"Span", span},
		{"Total", known(in.TotalBits, total)}, {"Mean rate", known(in.MeanBPS, human.Rate.Value)}, {"Gaps", human.Count(len(in.Gaps))},
	}
}

func columnTable(in *compiler.Inspection) view.Table {
	t := view.Table{{"Column", "Name", "Holds", "First"}}
	for i, c := range in.Columns {
		number := strconv.Itoa(i + 1)
		if c.Name == number {
			c.Name = view.Blank
		}
		t = append(t, []string{number, c.Name, c.Type, cmp.Or(c.Example, view.Blank)})
	}
	return t.Trimmed()
}

func scaleTable(in *compiler.Inspection) view.Table {
	t := view.Table{{"Rate over", "Mean", "Median", "p95", "p99", "Peak"}}
	for _, s := range in.Scales {
		row := []string{human.Time.Value(s.Seconds)}
		for _, rate := range []float64{s.MeanBPS, s.P50BPS, s.P95BPS, s.P99BPS, s.PeakBPS} {
			row = append(row, human.Rate.Rough(rate))
		}
		t = append(t, row)
	}
	return t
}

// lagTable shows the lags that are powers of ten in slots.
func lagTable(in *compiler.Inspection) view.Table {
	if len(in.Autocorrelation) == 0 {
		return nil
	}
	t := view.Table{{"Time apart"}, {"Correlation of the rate"}}
	for i := 0; i < len(in.Autocorrelation); i += 3 {
		lag := in.Autocorrelation[i]
		t[0], t[1] = append(t[0], human.Time.Rough(lag.Seconds)), append(t[1], fmt.Sprintf("%.2f", lag.Correlation))
	}
	return t
}

func gapTable(in *compiler.Inspection) view.Table {
	t := view.Table{{"Gap from", "To", "Length"}}
	for _, gap := range in.Gaps {
		t = append(t, []string{gap.From, gap.To, human.Time.Value(gap.Seconds)})
	}
	return t
}
