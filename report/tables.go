package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A table is plain text in rows, of which the first is the header.
type table [][]string

func interval(figures engine.Figures, metric engine.Metric) string {
	figure, ok := figures.Metrics[metric]
	if !ok {
		return "-"
	}
	return human.OfMetric(metric).Interval(figure)
}

func observedLoss(figures engine.Figures) string {
	return cmp.Or(human.Plain.Observed(figures.Metrics[engine.LossRatio].Observed, true), "-")
}

func queueTable(result *engine.Result) table {
	t := table{{"Queue", "Rate", "Buffer", "Load", "Loss", "Observed loss", "Mean delay", "p99 delay", "Basis"}}
	for _, name := range names(result.Queues) {
		q := result.Queues[name]
		buffer := "unlimited"
		if q.BufferBits != nil {
			buffer = human.Bits.Value(*q.BufferBits)
		}
		t = append(t, []string{
			name, human.Rate.Value(q.RateBPS), buffer, interval(q.Figures, engine.Load),
			interval(q.Figures, engine.LossRatio), observedLoss(q.Figures),
			interval(q.Figures, engine.MeanDelay), interval(q.Figures, engine.P99Delay), string(q.Basis),
		})
	}
	return t
}

func pathTable(result *engine.Result) table {
	t := table{{"Path", "Hops", "Loss", "Observed loss", "Mean delay", "p99 delay", "Basis"}}
	for _, name := range names(result.Paths) {
		p := result.Paths[name]
		t = append(t, []string{
			name, human.Count(len(p.Through)), interval(p.Figures, engine.LossRatio), observedLoss(p.Figures),
			interval(p.Figures, engine.MeanDelay), interval(p.Figures, engine.P99Delay), string(p.Basis),
		})
	}
	return t
}

func objectiveTable(result *engine.Result) table {
	t := table{{"Objective", "Target", "Figure", "Limit", "Value", "Observed", "Ceiling", "Verdict"}}
	for _, name := range names(result.Objectives) {
		o := result.Objectives[name]
		for _, c := range o.Checks {
			style, ceiling := human.OfCriterion(c.Criterion), "-"
			if c.Figure.Ceiling != nil {
				ceiling = style.AtMost(*c.Figure.Ceiling)
			}
			t = append(t, []string{
				name, o.Target, checkLabel(c), style.Value(c.Limit), style.Interval(c.Figure),
				cmp.Or(style.Observed(c.Figure.Observed, c.Criterion == spec.MaxLoss), "-"), ceiling, string(c.Verdict),
			})
		}
	}
	return t
}

// checkLabel names the figure that a check limits.
func checkLabel(c engine.Check) string {
	if c.Criterion == spec.MaxDelay {
		return fmt.Sprintf("p%v delay", c.Percentile)
	}
	return strings.ReplaceAll(strings.TrimPrefix(string(c.Criterion), "max_"), "_", " ")
}

// summary states the verdict in a sentence.
func summary(result *engine.Result) string {
	if len(result.Objectives) == 0 {
		return "No objectives to judge."
	}
	count := map[engine.Verdict]int{}
	for _, o := range result.Objectives {
		count[o.Verdict]++
	}
	return fmt.Sprintf("%s: %d passed, %d failed, %d undecided.",
		strings.ToUpper(string(result.Verdict)), count[engine.Pass], count[engine.Fail], count[engine.Undecided])
}
