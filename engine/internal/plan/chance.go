package plan

import (
	"maps"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

// setAsideChance drops what a run saw of one among many sources, where that is over its estimate
// but rests on a few episodes, and the run bears out the estimates of all the queues on its way.
//
// A 95% interval misses for one source in forty. A small source that happens to be sending in
// one of a link's few overloads has a hundred times its due, and the link is the better witness.
func setAsideChance(objectives []*compiler.Objective, solved *solve.Solved) {
	const many = 64
	if len(solved.Sources) <= many {
		return
	}
	raised := map[*compiler.Queue]bool{}
	for queue, a := range solved.Queues {
		if isRaised(a) || slices.ContainsFunc(queue.ClassList(), func(c *compiler.Class) bool { return isRaised(solved.Classes[c]) }) {
			raised[queue] = true
		}
	}
	behindRaised := map[*compiler.Source]bool{} // only an objective lists a source's queues
	for _, o := range objectives {
		if o.Source != nil {
			behindRaised[o.Source] = slices.ContainsFunc(o.Queues, func(q *compiler.Queue) bool { return raised[q] })
		}
	}
	for source, a := range solved.Sources {
		if behind, known := behindRaised[source]; behind || !known && len(raised) > 0 || a.Basis != result.Estimate {
			continue
		}
		for metric, f := range a.Metrics {
			a.Metrics[metric] = withoutChance(f)
		}
		for tail, f := range a.Percentiles {
			a.Percentiles[tail] = withoutChance(f)
		}
	}
}

// isRaised reports whether a run surely saw more loss or delay than was estimated.
func isRaised(a *solve.Assessment) bool {
	const material = 1.05
	figures := append(slices.Collect(maps.Values(a.Percentiles)), a.Metrics[result.LossRatio], a.Metrics[result.MeanDelay])
	return slices.ContainsFunc(figures, func(f result.Figure) bool { return f.Observed != nil && f.Observed.Low > material*f.Upper })
}

func withoutChance(f result.Figure) result.Figure {
	const wide = 4 // an interval whose ends differ by this factor rests on a few episodes
	if seen := f.Observed; seen != nil && seen.Run == result.Random && seen.Value > f.Upper && seen.High > wide*seen.Low {
		f.Observed = nil
	}
	return f
}
