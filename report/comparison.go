package report

import (
	"bufio"
	"io"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// WriteComparisons writes comparisons of the slotted methods as text or json.
func WriteComparisons(w io.Writer, comparisons []*engine.Comparison, o Output) error {
	return render(w, comparisons, o, map[string]renderer[[]*engine.Comparison]{"text": comparisonsText, "json": comparisonsJSON})
}

func comparisonsJSON(out *bufio.Writer, comparisons []*engine.Comparison, _ Output) error {
	return writeIndented(out, map[string][]*engine.Comparison{"comparisons": comparisons})
}

func comparisonsText(out *bufio.Writer, comparisons []*engine.Comparison, o Output) error {
	s := screen{out, o.Color}
	for _, c := range comparisons {
		s.line(bold, "With %s bins", human.Count(c.Bins))
		s.inParts(comparisonTable(c), []int{0, 1})
		for _, a := range c.Methods {
			if a.Refusal != "" {
				s.wrapped(plain, "%s: %s", methodTitles[a.Name], a.Refusal)
			}
		}
		s.gap()
	}
	s.wrapped(faint, "The first four methods ignore bursts that last longer than a slot. Tracked is what plan gives: it allows for them, and the simulation corrects it.")
	s.line(faint, "HBSP, and every figure of a queue behind another, is an estimate.")
	return nil
}

var methodTitles = map[string]string{
	"unreduced": "Unreduced", "optimal": "Optimal", "uniform": "Uniform", "hbsp": "HBSP", "tracked": "Tracked", "observed": "Simulated",
}

var comparedMetrics = []struct {
	metric engine.Metric
	label  string
}{
	{engine.FullProbability, "chance full"},
	{engine.MeanBacklog, "mean queued"},
	{engine.Throughput, "throughput"},
	{engine.MeanDelay, "mean delay"},
	{engine.LossRatio, "loss"},
}

func comparisonTable(c *engine.Comparison) view.Table {
	header, times := []string{"Queue", "Figure"}, []string{"", "run time"}
	for _, a := range c.Methods {
		header, times = append(header, methodTitles[a.Name]), append(times, human.Time.Rough(a.Seconds))
	}
	t := view.Table{header}
	for _, name := range c.Order {
		for i, m := range comparedMetrics {
			row := []string{"", m.label}
			for _, a := range c.Methods {
				row = append(row, comparedCell(a, name, m.metric))
				if q := a.Queues[name]; q != nil && i < 2 {
					row[0] = []string{name, "  buffer " + view.BufferText(q)}[i]
				}
			}
			t = append(t, row)
		}
	}
	return append(t, times)
}

func comparedCell(a engine.Attempt, queue string, metric engine.Metric) string {
	if a.Queues[queue] == nil {
		return view.Blank
	}
	figure, ok := a.Queues[queue].Metrics[metric]
	style := human.OfMetric(metric)
	switch {
	case !ok:
		return view.Blank
	case a.Name == "observed":
		return view.ObservedCell(style, figure.Observed, metric == engine.LossRatio)
	case style.IsLoss() && figure.Upper >= digits.LeastPercentage: // the methods differ in the later digits
		return human.Percent.Interval(figure)
	default:
		return style.Interval(figure)
	}
}
