package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// sourceBlock writes the HCL that reads an inspected trace, or that holds its fit.
func sourceBlock(in *compiler.Inspection) string {
	var b strings.Builder
	switch {
	case in.Fit == nil:
		writeTraceSource(&b, in)
	case in.Fit.Rates == nil:
		writeFidelity(&b, in, "A histogram")
		fmt.Fprintf(&b, "model {\nslot = %s\n}\n\nsource %s {\n%shistogram {\nunit = \"b\"\nvalues = %s\nweights = %s\n}\n}\n",
			literal(exactTime(in.Fit.SlotSeconds)), sourceName(in.File), growthAttribute(in), numberList(in.Fit.Bits), numberList(in.Fit.Weights))
	default:
		writeFidelity(&b, in, "A Markov-modulated Poisson process")
		fmt.Fprintf(&b, "source %s {\n%spacket_size = %s\nmmpp {\nrates = %s # packets per second\ngenerator = [\n",
			sourceName(in.File), growthAttribute(in), literal(exactSize(spec.Quantity{Value: in.Fit.PacketSize, Dimension: spec.Bits})), numberList(in.Fit.Rates))
		for _, row := range in.Fit.Generator {
			fmt.Fprintf(&b, "%s,\n", numberList(row))
		}
		b.WriteString("]\n}\n}\n")
	}
	if in.LinkBPS > 0 {
		writeLink(&b, in)
	}
	return string(hclwrite.Format([]byte(b.String())))
}

func writeTraceSource(b *strings.Builder, in *compiler.Inspection) {
	attribute := func(name, value string) {
		assumed := slices.ContainsFunc(in.Assumptions, func(a compiler.Assumption) bool { return a.Attribute == name })
		switch {
		case assumed && value == `""`: // time_unit, left at its default
			fmt.Fprintf(b, "# %s = \"s\" is assumed: check it\n", name)
		case assumed:
			fmt.Fprintf(b, "%s = %s # assumed: check it\n", name, value)
		case name == "from" && in.Recent != "":
			fmt.Fprintf(b, "from = %s # the last four weeks, which give the present level\n", value)
		case value != `""`:
			fmt.Fprintf(b, "%s = %s\n", name, value)
		}
	}
	t := in.Trace
	t.From = cmp.Or(in.Recent, t.From)
	fmt.Fprintf(b, "source %s {\n%s", sourceName(in.File), growthAttribute(in))
	packetSize := ""
	if in.PacketSize > 0 {
		packetSize = exactSize(spec.Quantity{Value: in.PacketSize, Dimension: spec.Bits})
	}
	attribute("packet_size", literal(packetSize))
	b.WriteString("trace {\n")
	for _, a := range [][2]string{
		{"file", filepath.ToSlash(t.File)}, {"format", t.Format}, {"kind", string(t.Kind)}, {"unit", exactUnit(t.Unit)},
		{"time_column", t.TimeColumn}, {"value_column", t.ValueColumn}, {"time_unit", exactTime(t.TimeUnit)}, {"interval", exactTime(t.Interval)},
		{"end_column", t.EndColumn}, {"duration_column", t.DurationColumn}, {"duration_unit", exactTime(t.DurationUnit)}, {"overhead", exactSize(t.Overhead)},
		{"time_zone", t.TimeZone}, {"date_order", t.DateOrder}, {"decimal_mark", t.DecimalMark}, {"from", t.From}, {"to", t.To},
	} {
		attribute(a[0], literal(a[1]))
	}
	if t.TimeDeltas {
		attribute("time_deltas", "true")
	}
	var pairs []string
	for _, name := range natural.Keys(t.Where) {
		pairs = append(pairs, literal(name)+" = "+literal(t.Where[name]))
	}
	if pairs != nil {
		attribute("where", "{ "+strings.Join(pairs, ", ")+" }")
	}
	b.WriteString("}\n")
	if in.Averaged() {
		b.WriteString(burstsHint)
	}
	b.WriteString("}\n")
}

// writeFidelity says in comments how well a fit reproduces its trace.
func writeFidelity(b *strings.Builder, in *compiler.Inspection, model string) {
	f := in.Fit
	t := view.Table{{"", "Trace", "Model"}}
	for _, c := range f.Comparisons {
		style := human.Plain
		if c.Dimension == spec.BitsPerSecond {
			style = human.Rate
		} else if strings.HasPrefix(c.Figure, "loss") {
			style = human.Loss
		}
		t = append(t, []string{c.Figure, style.Rough(c.Trace), style.Rough(c.Model)})
	}
	out := &strings.Builder{}
	fmt.Fprintf(out, "%s fitted to %s, in slots of %s.\n", model, escape.Terminal(filepath.Base(in.File)), human.Time.Value(f.SlotSeconds))
	fmt.Fprintf(out, "How well it reproduces the trace, in a simulation of %s slots:\n\n", human.Count(f.SampleSlots))
	screen{out: out}.table(t)
	switch ratio := f.LeastLossRatio; {
	case ratio == nil:
		fmt.Fprint(out, "\nThe trace loses nothing in these queues, so they do not test the model.\n")
	case *ratio == 0:
		fmt.Fprint(out, "\nThe model shows no loss where the trace has some. Plan on the trace itself.\n")
	case *ratio < 0.5:
		fmt.Fprintf(out, "\nThe model understates loss by up to %s times. Plan on the trace itself.\n", human.Plain.AtMost(1 / *ratio))
	default:
		fmt.Fprintf(out, "\nIn these queues the model has at least %s of the trace's loss.\n", human.Percent.Rough(*ratio))
	}
	for line := range strings.Lines(out.String()) {
		fmt.Fprintln(b, strings.TrimSpace("# "+line))
	}
	b.WriteString("\n")
}

// literal quotes a string for HCL, which escapes control characters and templates.
func literal(s string) string {
	return string(hclwrite.TokensForValue(cty.StringVal(strings.ToValidUTF8(s, "\ufffd"))).Bytes())
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// sourceName makes a name of a file's.
func sourceName(file string) string {
	stem, _, _ := strings.Cut(strings.ToLower(filepath.Base(file)), ".")
	name := strings.Trim(notInName.ReplaceAllString(stem, "_"), "_")
	if name == "" || name[0] <= '9' {
		name = strings.TrimSuffix("trace_"+name, "_")
	}
	return literal(name)
}

// numberList writes a list, on several lines if it is long.
func numberList(numbers []float64) string {
	var lines []string
	for part := range slices.Chunk(numbers, 8) {
		cells := make([]string, len(part))
		for i, number := range part {
			cells[i] = strconv.FormatFloat(number, 'f', -1, 64)
		}
		lines = append(lines, strings.Join(cells, ", "))
	}
	if len(lines) == 1 {
		return "[" + lines[0] + "]"
	}
	return "[\n" + strings.Join(lines, ",\n") + ",\n]"
}

// exactTime writes seconds without rounding, or "" for 0.
func exactTime(seconds float64) string {
	d := time.Duration(seconds*1e9 + 0.5)
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{time.Hour, "h"}, {time.Minute, "min"}, {time.Second, "s"}, {time.Millisecond, "ms"}, {time.Microsecond, "us"}, {1, "ns"}} {
		if d > 0 && d%unit.size == 0 {
			return fmt.Sprintf("%d%s", d/unit.size, unit.name)
		}
	}
	return ""
}

// exactSize writes a size in bytes without rounding, or "" for none.
func exactSize(q spec.Quantity) string {
	if q.Dimension == "" {
		return ""
	}
	return strconv.FormatFloat(q.Value/8, 'f', -1, 64) + "B"
}

// exactUnit writes a unit without rounding, or "" for none.
func exactUnit(q spec.Quantity) string {
	if q.Value == 0 {
		return ""
	}
	base := string(q.Dimension)
	for _, prefix := range []string{"", "k", "M", "G", "Ki", "Mi", "Gi"} {
		for _, name := range []string{prefix + base, prefix + strings.Replace(base, "b", "B", 1)} {
			if one, err := spec.ParseQuantity(name, q.Dimension); err == nil && one == q {
				return name
			}
		}
	}
	if bytes := q.Value / 8; base[0] == 'b' && bytes == float64(int64(bytes)) {
		q.Value, base = bytes, "B"+base[1:]
	}
	return strconv.FormatFloat(q.Value, 'f', -1, 64) + base
}
